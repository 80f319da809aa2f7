import { once } from "node:events";
import { connect, createServer, type Socket } from "node:net";
import { encodeTcpFrame, TcpDecoder } from "@xrce/protocol";
import { connectError } from "./ip.ts";
import { Connection } from "./stream/connection.ts";
import { ConnectionLink } from "./stream/link.ts";
import { ConnectionListener } from "./stream/listener.ts";
import type { Transport } from "./transport.ts";

export const tcp: Transport = {
  async open(endpoint, signal) {
    const { host, port } = endpoint.remote();
    const socket = connect({ host, port, signal, autoSelectFamily: true });
    try {
      await once(socket, "connect");
    } catch (error) {
      throw connectError(endpoint.url, error);
    }
    return new ConnectionLink(endpoint, new TcpConnection(socket));
  },

  listen(endpoint) {
    const local = endpoint.local();
    return async (events) => {
      const server = createServer();
      const listener = await ConnectionListener.bind(server, endpoint, local, events);
      server.on("connection", (socket) => listener.add(new TcpConnection(socket)));
      return listener;
    };
  },
};

const fromPool = (size: number): Uint8Array => Buffer.allocUnsafe(size);

class TcpConnection extends Connection {
  constructor(socket: Socket) {
    super(socket);
    const decoder = new TcpDecoder(
      (message) => this.onMessage(message),
      (reason) => this.onFault("framing", reason),
    );
    socket.on("data", (chunk) => decoder.push(chunk));
  }

  protected write(message: Uint8Array): void {
    this.socket.write(encodeTcpFrame(message, fromPool));
  }

  protected end(): void {
    this.socket.end();
  }
}
