import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { Socket } from "node:net";
import { ignore } from "../base-link.ts";
import { Endpoint, type HostAndPort, joinHostPort } from "../endpoint.ts";
import { plainAddress } from "../ip.ts";
import type { Listen } from "../link.ts";
import { ConnectionListener } from "../stream/listener.ts";
import type { ListenOptions } from "../transport.ts";
import { loadWs, WS_OPTIONS, WsConnection } from "./connection.ts";
import { Gate } from "./gate.ts";

export interface Site {
  /** Answers the requests that pass the gate and are not for a WebSocket. `address` is the caller's. */
  respond(request: IncomingMessage, response: ServerResponse, address: string): void;
  /** Whether XRCE clients may connect. */
  readonly webSocket: boolean;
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

function listenGated(endpoint: Endpoint, { origins }: ListenOptions, site: Site): Listen {
  const local = endpoint.local();
  const gate = new Gate(local.host, origins);
  return async (events) => {
    const ws = site.webSocket ? await loadWs() : undefined;
    const server = createServer();
    const listener = await ConnectionListener.bind(server, endpoint, local, events);

    server.on("request", (request, response) => {
      const { remoteAddress } = request.socket;
      // A socket that was reset at once has no address, and must not pass for a local one.
      if (remoteAddress === undefined) return void response.destroy();
      const refusal = gate.refusal(request.headers);
      if (refusal === undefined) return site.respond(request, response, plainAddress(remoteAddress));
      events.fault("forbidden-origin", listener.url, refusal);
      response.writeHead(403, PLAIN_TEXT).end(`Refused: ${refusal}\n`);
    });
    if (!ws) return listener;

    const handshakes = new ws.WebSocketServer({ ...WS_OPTIONS, noServer: true, clientTracking: false });
    server.on("upgrade", (request, socket: Socket, head) => {
      const refusal = gate.refusal(request.headers);
      if (refusal === undefined) {
        handshakes.handleUpgrade(request, socket, head, (ws) => listener.add(new WsConnection(socket, ws)));
        return;
      }
      events.fault("forbidden-origin", listener.url, refusal);
      socket.on("error", ignore);
      socket.end("HTTP/1.1 403 Forbidden\r\nConnection: close\r\nContent-Length: 0\r\n\r\n", () =>
        socket.destroy(),
      );
    });
    return listener;
  };
}
