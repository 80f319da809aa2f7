import { once } from "node:events";
import type { AddressInfo, Server, Socket } from "node:net";
import { type Endpoint, type HostAndPort, joinHostPort } from "../endpoint.ts";
import { bindError, plainAddress, resolveHost } from "../ip.ts";
import type { Listener, ListenerEvents, Peer } from "../link.ts";
import type { Connection } from "./connection.ts";

/** Tells apart connections that follow each other from one address and port, as a rebooted board's do. */
let connectionCount = 0;

/** A TCP server with one peer for each connection that it is given. */
export class ConnectionListener implements Listener {
  private readonly sockets = new Set<Socket>();
  private readonly connections = new Set<Connection>();

  static async bind(
    server: Server,
    endpoint: Endpoint,
    { host, port }: HostAndPort,
    events: ListenerEvents,
  ): Promise<ConnectionListener> {
    try {
      server.listen({ host: await resolveHost(host), port, exclusive: true });
      await once(server, "listening");
    } catch (error) {
      throw bindError(endpoint.url, error);
    }
    const bound = server.address() as AddressInfo;
    return new ConnectionListener(
      `${endpoint.scheme}://${joinHostPort(bound.address, bound.port)}`,
      server,
      events,
    );
  }

  private constructor(
    readonly url: string,
    private readonly server: Server,
    private readonly events: ListenerEvents,
  ) {
    server.on("error", (error) =>
      events.fault("send-failed", url, `cannot accept a client: ${error.message}`),
    );
    server.on("connection", (socket) => {
      this.sockets.add(socket);
      socket.on("close", () => this.sockets.delete(socket));
    });
  }

  add(connection: Connection): void {
    const { remoteAddress, remotePort } = connection.socket;
    // A socket that was reset at once has no address, and must not pass for a local peer.
    if (remoteAddress === undefined || remotePort === undefined || !this.server.listening) {
      connection.socket.destroy();
      return;
    }
    const address = plainAddress(remoteAddress);
    const id = `${joinHostPort(address, remotePort)} on ${this.url} #${++connectionCount}`;
    const peer = new ConnectionPeer(id, address, connection);

    this.connections.add(connection);
    connection.onMessage = (message) => this.events.message(peer, message);
    connection.onDrain = () => this.events.drain(peer);
    connection.onFault = (kind, detail) => this.events.fault(kind, id, detail);
    connection.onClose = () => {
      this.connections.delete(connection);
      this.events.gone(peer);
    };
  }

  async close(): Promise<void> {
    const stopped = new Promise((resolve) => this.server.close(resolve));
    await Promise.all([...this.connections].map((connection) => connection.close()));
    // Those that never finished a handshake.
    for (const socket of this.sockets) socket.destroy();
    await stopped;
  }
}

class ConnectionPeer implements Peer {
  constructor(
    readonly id: string,
    readonly address: string,
    private readonly connection: Connection,
  ) {}

  get busy(): boolean {
    return this.connection.busy;
  }

  send(message: Uint8Array): void {
    this.connection.send(message);
  }
}
