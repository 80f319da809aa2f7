import { createServer, type RequestListener } from "node:http";
import type { Socket } from "node:net";
import { ignore } from "../base-link.ts";
import type { Endpoint } from "../endpoint.ts";
import type { Listen } from "../link.ts";
import { ConnectionListener } from "../stream/listener.ts";
import type { ListenOptions } from "../transport.ts";
import { loadWs, WS_OPTIONS, WsConnection } from "./connection.ts";
import { Gate } from "./gate.ts";

const PLAIN_TEXT = { "Content-Type": "text/plain; charset=utf-8", "X-Content-Type-Options": "nosniff" };

const noPage: RequestListener = (_request, response) => {
  response
    .writeHead(426, { ...PLAIN_TEXT, Upgrade: "websocket" })
    .end("This is an XRCE agent. Use a WebSocket.\n");
};

/** `page` answers the requests that pass the gate and are not for a WebSocket. */
export function listenWs(endpoint: Endpoint, { origins }: ListenOptions, page = noPage): Listen {
  const local = endpoint.local();
  const gate = new Gate(local.host, origins);
  return async (events) => {
    const { WebSocketServer } = await loadWs();
    const handshakes = new WebSocketServer({ ...WS_OPTIONS, noServer: true, clientTracking: false });
    const server = createServer();
    const listener = await ConnectionListener.bind(server, endpoint, local, events);

    server.on("request", (request, response) => {
      const refusal = gate.refusal(request.headers);
      if (refusal === undefined) return page(request, response);
      events.fault("forbidden-origin", listener.url, refusal);
      response.writeHead(403, PLAIN_TEXT).end(`Refused: ${refusal}\n`);
    });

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
