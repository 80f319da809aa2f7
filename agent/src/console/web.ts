/** What the console's server and the metrics server have in common. */
import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from "node:http";
import type { ListenOptions } from "@xrce/transports";

export interface WebOptions extends Pick<ListenOptions, "origins" | "maxHalfOpen"> {
  readonly host: string;
  readonly port: number;
}

export interface HttpResponse {
  /** The HTTP status, which is 200 by default. */
  readonly status?: number;
  readonly type: string;
  readonly body: string | Uint8Array;
  readonly headers?: OutgoingHttpHeaders;
}

export function plainText(status: number, line: string): HttpResponse {
  return { status, type: "text/plain; charset=utf-8", body: `${line}\n` };
}

export const ONLY_GET: HttpResponse = { ...plainText(405, "Use GET."), headers: { Allow: "GET, HEAD" } };

export function isGetOrHead({ method }: IncomingMessage): boolean {
  return method === "GET" || method === "HEAD";
}

export function pathOf({ url = "" }: IncomingMessage): string {
  return url.split("?")[0];
}

export function send(response: ServerResponse, { status = 200, type, body, headers }: HttpResponse): void {
  response
    .writeHead(status, {
      "Content-Type": type,
      "Content-Length": Buffer.byteLength(body),
      "Cache-Control": "no-store",
      "Cross-Origin-Resource-Policy": "same-origin",
      "X-Content-Type-Options": "nosniff",
      ...headers,
    })
    .end(body);
}
