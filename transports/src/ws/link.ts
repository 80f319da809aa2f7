import { XrceError } from "@xrce/protocol";
import { type TransportEndpoint, webSocketUrl } from "../endpoint.ts";
import { connectError } from "../errors.ts";
import type { Link } from "../link.ts";
import { ConnectionLink, dialAgent } from "../stream/link.ts";
import { REFUSAL_HTTP_STATUS, refusalByAlert, refusalError } from "../tls/certificate-status.ts";
import { linkCredentials } from "../tls/credentials.ts";
import type { OpenLinkOptions } from "../transport.ts";
import { HTTP_ALPN, loadWs, WS_OPTIONS, WsConnection } from "./connection.ts";

/** Opens a WebSocket link under Node. We connect the socket ourselves, so that TLS works as it does for `tls:`. */
export async function openWs(
  endpoint: TransportEndpoint,
  signal: AbortSignal,
  options: OpenLinkOptions,
): Promise<Link> {
  const url = webSocketUrl(endpoint);
  if (!URL.canParse(url)) throw endpoint.invalid("a WebSocket cannot reach that host");
  const tls = endpoint.secure
    ? { ...linkCredentials(endpoint.url, options.tls), alpn: HTTP_ALPN }
    : undefined;
  const { WebSocket } = await loadWs();
  signal.throwIfAborted();
  const socket = await dialAgent(endpoint.url, endpoint.remote({ allowPath: true }), signal, tls);

  return new Promise((resolve, reject) => {
    const webSocket = new WebSocket(url, { ...WS_OPTIONS, createConnection: () => socket });
    signal.addEventListener("abort", () => webSocket.terminate());
    webSocket.on("error", (error) =>
      reject(refusalByAlert(endpoint.url, error) ?? connectError(endpoint.url, error)),
    );
    webSocket.on("unexpected-response", (_request, { statusCode }) => {
      reject(refusal(endpoint.url, statusCode));
      webSocket.terminate();
    });
    webSocket.on("open", () => resolve(new ConnectionLink(endpoint, new WsConnection(socket, webSocket))));
  });
}

function refusal(url: string, status: number | undefined): XrceError {
  if (status === REFUSAL_HTTP_STATUS.missing) return refusalError(url, "missing");
  if (status === REFUSAL_HTTP_STATUS.rejected) return refusalError(url, "rejected");
  return status === 403
    ? new XrceError(
        "DENIED",
        `${url} refused this host name; use its IP address, or give the agent --allow-origin`,
      )
    : new XrceError("NO_AGENT", `No agent at ${url}: a web server answered with status ${status}`);
}
