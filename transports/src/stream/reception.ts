import type { Socket } from "node:net";
import { withinGrace } from "../limits.ts";
import type { ListenerEvents, Peer } from "../link.ts";
import { secureAsServer, type ServerHandshake } from "../tls/server.ts";
import { Caller } from "./caller.ts";
import type { Connection } from "./connection.ts";
import { HalfOpen } from "./half-open.ts";

/** Tells apart connections that follow each other from one address and port, as a rebooted board's do. */
let connectionCount = 0;

export interface ReceptionOptions {
  readonly maxHalfOpen: number;
  readonly tls?: ServerHandshake;
  /** Says who is at the far end of a socket. By default a caller must have an IP address. */
  readonly callerOn?: (socket: Socket) => Caller;
  /** Takes over a caller once `socket` is ready for the protocol inside. */
  readonly serve: (socket: Socket, caller: Caller, reception: Reception) => void;
}

/** Sees each socket of a listener from its arrival, through any TLS handshake, to being a peer. */
export class Reception {
  readonly halfOpen: HalfOpen;
  readonly #options: ReceptionOptions;
  readonly #events: Omit<ListenerEvents, "device">;
  readonly #callers = new Set<Caller>();
  readonly #connections = new Set<Connection>();
  #closed = false;

  constructor(
    readonly url: string,
    options: ReceptionOptions,
    events: Omit<ListenerEvents, "device">,
  ) {
    this.#options = options;
    this.#events = events;
    this.halfOpen = new HalfOpen(options.maxHalfOpen, (detail) =>
      events.fault("half-open-limit", url, detail),
    );
  }

  receive(socket: Socket): void {
    const caller = this.#options.callerOn?.(socket) ?? Caller.on(socket);
    if (!caller) return;
    this.#callers.add(caller);
    this.halfOpen.add(caller);
    socket.on("close", () => {
      this.#callers.delete(caller);
      this.halfOpen.remove(caller);
    });
    if (this.#options.tls) this.#secure(caller, this.#options.tls);
    else this.#options.serve(socket, caller, this);
  }

  /** Makes a peer of a caller that now speaks XRCE. */
  addPeer(caller: Caller, connection: Connection): void {
    if (this.#closed) return void connection.socket.destroy();
    const { halfOpen } = this;
    const events = this.#events;
    const gone = (): void => {
      if (this.#connections.delete(connection) && !this.#closed) events.gone(peer);
    };
    const peer: Peer = {
      id: `${caller.name} on ${this.url} #${++connectionCount}`,
      address: caller.address,
      identity: caller.identity,
      confidential: connection.confidential,
      get busy() {
        return connection.busy;
      },
      send: (message) => connection.send(message),
      sendJoined: (head, tail) => connection.sendJoined(head, tail),
      admit: () => halfOpen.remove(caller),
      dismiss: () => {
        halfOpen.remove(caller);
        if (!this.#closed && this.#callers.has(caller)) halfOpen.add(caller);
      },
      disconnect: () => void connection.close().then(gone),
    };

    caller.browsing = false;
    this.#connections.add(connection);
    connection.onMessage = (message) => {
      halfOpen.heard(caller);
      events.message(peer, message);
    };
    connection.onDrain = () => events.drain(peer);
    connection.onFault = (kind, detail) => events.fault(kind, peer.id, detail);
    connection.onClose = gone;
  }

  async close(): Promise<void> {
    this.#closed = true;
    for (const caller of this.#callers) this.halfOpen.remove(caller);
    await Promise.all([...this.#connections].map((connection) => connection.close()));
    // Those that never became peers.
    for (const { socket } of this.#callers) socket.destroy();
  }

  #secure(caller: Caller, handshake: ServerHandshake): void {
    const failed = (reason: string): void => {
      if (this.#closed || caller.dropped) return;
      this.#events.fault("handshake-failed", this.url, `turned away ${caller.name}: ${reason}`);
    };
    secureAsServer(caller.socket, handshake).then(
      ({ socket, identity, refusal }) => {
        caller.identity = identity;
        if (refusal === undefined) return this.#options.serve(socket, caller, this);
        failed(refusal);
        void hangUp(socket);
      },
      (error: Error) => failed(error.message),
    );
  }
}

/** Reads on for a moment, since closing with bytes unread resets the connection and loses our last words. */
async function hangUp(socket: Socket): Promise<void> {
  await withinGrace(new Promise((resolve) => socket.resume().end().on("close", resolve)));
  socket.destroy();
}
