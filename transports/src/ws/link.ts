import type { Socket } from "node:net";
import { XrceError } from "@xrce/protocol";
import type { Endpoint } from "../endpoint.ts";
import { connectError } from "../ip.ts";
import type { Link } from "../link.ts";
import { ConnectionLink } from "../stream/link.ts";
import { loadWs, WS_OPTIONS, WsConnection } from "./connection.ts";
import { webSocketUrl } from "./url.ts";

export async function openWs(endpoint: Endpoint, signal: AbortSignal): Promise<Link> {
  const url = webSocketUrl(endpoint);
  if (!URL.canParse(url)) throw endpoint.invalid("a WebSocket cannot reach that host");
  const { WebSocket } = await loadWs();
  signal.throwIfAborted();

  return new Promise((resolve, reject) => {
    const webSocket = new WebSocket(url, WS_OPTIONS);
    let socket: Socket;
    signal.addEventListener("abort", () => webSocket.terminate());
    webSocket.on("error", (error) => reject(connectError(endpoint.url, error)));
    webSocket.on("unexpected-response", (_request, { statusCode }) => {
      reject(refusal(endpoint.url, statusCode));
      webSocket.terminate();
    });
    webSocket.on("upgrade", (response) => (socket = response.socket));
    webSocket.on("open", () => resolve(new ConnectionLink(endpoint, new WsConnection(socket, webSocket))));
  });
}

function refusal(url: string, status: number | undefined): XrceError {
  return status === 403
    ? new XrceError(
        "DENIED",
        `${url} refused this host name; use its IP address, or give the agent --allow-origin`,
      )
    : new XrceError("NO_AGENT", `No agent at ${url}: a web server answered with status ${status}`);
}
