import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { Socket } from "node:net";
import { joinHostPort } from "../address.ts";
import { Endpoint, type HostAndPort } from "../endpoint.ts";
import type { Listen, TransportFault } from "../link.ts";
import type { Caller } from "../stream/caller.ts";
import { halfOpenLimit } from "../stream/half-open.ts";
import { acceptConnections } from "../stream/listener.ts";
import type { Reception } from "../stream/reception.ts";
import { listenerCredentials } from "../tls/credentials.ts";
import { REFUSAL_STATUS, type Verdict } from "../tls/verdict.ts";
import type { ListenOptions } from "../transport.ts";
import { HTTP_ALPN, loadWs, WS_OPTIONS, WsConnection } from "./connection.ts";
import { Gate } from "./gate.ts";

export interface Site {
  /** Answers the requests that pass the gate and are not for a WebSocket. `address` is the caller's. */
  respond(request: IncomingMessage, response: ServerResponse, address: string): void;
  /** Whether XRCE clients may connect. */
  readonly webSocket: boolean;
}

interface Visit {
  readonly caller: Caller;
  readonly reception: Reception;
}

const PLAIN_TEXT = { "Content-Type": "text/plain; charset=utf-8", "X-Content-Type-Options": "nosniff" };

const NO_PAGE: Site = {
  webSocket: true,
  respond(_request, response) {
    response
      .writeHead(426, { ...PLAIN_TEXT, Upgrade: "websocket" })
      .end("This is an XRCE agent. Use a WebSocket.\n");
  },
};

export function listenWs(endpoint: Endpoint, options: ListenOptions): Listen {
  return listenGated(endpoint, options, NO_PAGE);
}

/** Prepares a web server that checks `Host` and `Origin` as a WebSocket listener does. */
export function listenHttp(options: HostAndPort & ListenOptions, site: Site): Listen {
  return listenGated(new Endpoint(`http://${joinHostPort(options.host, options.port)}`), options, site);
}

function listenGated(endpoint: Endpoint, options: ListenOptions, site: Site): Listen {
  const gate = new Gate(endpoint.local().host, options.origins);
  const maxHalfOpen = halfOpenLimit(options);
  const tls = endpoint.secure
    ? { ...listenerCredentials(endpoint.url, options.tls), alpn: HTTP_ALPN, announce }
    : undefined;

  return async (events) => {
    const visits = new WeakMap<Socket, Visit>();
    const visitOf = (request: IncomingMessage): Visit => visits.get(request.socket) as Visit;
    // It never listens: the reception hands it sockets, and sees to their time limits.
    const server = createServer();

    function serve(socket: Socket, caller: Caller, reception: Reception): void {
      caller.browsing = site !== NO_PAGE;
      visits.set(socket, { caller, reception });
      server.emit("connection", socket);
    }

    server.on("request", (request, response) => {
      const { caller, reception } = visitOf(request);
      caller.requests++;
      response.on("close", () => {
        caller.requests--;
        reception.halfOpen.heard(caller);
      });
      const refusal = gate.refusal(request.headers);
      if (refusal === undefined) return site.respond(request, response, caller.address!);
      events.fault("forbidden-origin", reception.url, refusal);
      response.writeHead(403, PLAIN_TEXT).end(`Refused: ${refusal}\n`);
    });

    if (site.webSocket) {
      const { WebSocketServer } = await loadWs();
      const handshakes = new WebSocketServer({ ...WS_OPTIONS, noServer: true, clientTracking: false });
      const turnAway = (
        request: IncomingMessage,
        status: string,
        kind: TransportFault,
        detail: string,
      ): void => {
        events.fault(kind, visitOf(request).reception.url, detail);
        request.socket.end(emptyResponse(status), () => request.socket.destroy());
      };
      handshakes.on("wsClientError", (error, _socket, request) => {
        const detail = `turned away ${visitOf(request).caller.name}: ${error.message}`;
        turnAway(request, "400 Bad Request", "handshake-failed", detail);
      });
      server.on("upgrade", (request, socket: Socket, head) => {
        const refusal = gate.refusal(request.headers);
        if (refusal !== undefined) return turnAway(request, "403 Forbidden", "forbidden-origin", refusal);
        const { caller, reception } = visitOf(request);
        handshakes.handleUpgrade(request, socket, head, (ws) =>
          reception.addPeer(caller, new WsConnection(socket, ws)),
        );
      });
    }
    return acceptConnections(endpoint, { maxHalfOpen, tls, serve }, events);
  };
}

function announce(socket: Socket, verdict: Verdict): void {
  if (verdict !== "accepted")
    socket.write(emptyResponse(`${REFUSAL_STATUS[verdict]} Certificate ${verdict}`));
}

function emptyResponse(status: string): string {
  return `HTTP/1.1 ${status}\r\nConnection: close\r\nContent-Length: 0\r\n\r\n`;
}
