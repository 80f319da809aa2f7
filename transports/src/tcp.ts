/** `tcp:` and `tls:`, which frame messages alike. */
import type { Socket } from "node:net";
import type { TLSSocket } from "node:tls";
import { encodeTcpFrame, TcpDecoder } from "@xrce/protocol";
import type { Endpoint } from "./endpoint.ts";
import { Connection } from "./stream/connection.ts";
import { dialAgent } from "./stream/dial.ts";
import { halfOpenLimit } from "./stream/half-open.ts";
import { ConnectionLink } from "./stream/link.ts";
import { acceptConnections } from "./stream/listener.ts";
import type { ReceptionOptions } from "./stream/reception.ts";
import { linkCredentials, listenerCredentials } from "./tls/credentials.ts";
import { type Verdict, VERDICT_ALPN, VERDICTS } from "./tls/verdict.ts";
import type { LinkTls, ListenOptions, Transport } from "./transport.ts";

export const tcp: Transport = {
  async open(endpoint, signal, { tls }) {
    const socket = await dialAgent(endpoint.url, endpoint.remote(), signal, tcpLinkTls(endpoint, tls));
    return new ConnectionLink(endpoint, new TcpConnection(socket));
  },

  listen(endpoint, options) {
    endpoint.local();
    const reception = tcpReception(endpoint, options);
    return (events) => acceptConnections(endpoint, reception, events);
  },
};

export function tcpLinkTls(
  { url, secure }: Endpoint,
  tls?: LinkTls,
): (LinkTls & { alpn: string }) | undefined {
  return secure ? { ...linkCredentials(url, tls), alpn: VERDICT_ALPN } : undefined;
}

export function tcpReception({ url, secure }: Endpoint, options: ListenOptions): ReceptionOptions {
  return {
    maxHalfOpen: halfOpenLimit(options),
    tls: secure ? { ...listenerCredentials(url, options.tls), alpn: VERDICT_ALPN, announce } : undefined,
    serve: (socket, caller, reception) => reception.addPeer(caller, new TcpConnection(socket)),
  };
}

function announce(socket: TLSSocket, verdict: Verdict): void {
  if (socket.alpnProtocol === VERDICT_ALPN) socket.write(Uint8Array.of(VERDICTS.indexOf(verdict)));
}

/** Buffer's pool ends here, and a fresh buffer for a frame costs more than a second chunk. */
const WORTH_COPYING = 4000;
const fromPool = (size: number): Uint8Array => Buffer.allocUnsafe(size);

export class TcpConnection extends Connection {
  constructor(socket: Socket, confidential?: boolean) {
    super(socket, confidential);
    const decoder = new TcpDecoder(
      (message) => this.onMessage(message),
      (reason) => this.onFault("framing", reason),
      (size) => Buffer.allocUnsafeSlow(size),
    );
    socket.on("data", (chunk) => decoder.push(chunk));
  }

  protected write(head: Uint8Array, tail: Uint8Array): void {
    if (head.length > WORTH_COPYING && tail.length === 0) return this.write(tail, head);
    // The socket is corked, so both parts leave in one system call.
    this.socket.write(encodeTcpFrame(head, fromPool, tail));
    if (tail.length > 0) this.socket.write(tail);
  }

  protected end(): void {
    this.socket.end();
  }
}
