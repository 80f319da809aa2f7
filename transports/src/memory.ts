import { afterTurn } from "@xrce/common";
import { XrceError } from "@xrce/protocol";
import { BaseLink } from "./base-link.ts";
import { MAX_QUEUED_BYTES, QUEUE_FULL } from "./limits.ts";
import type { Link, Listen, ListenerEvents, Peer } from "./link.ts";

const DEFAULT_MTU = 8192;
const BUSY_BYTES = 64 << 10;

interface MemoryOptions {
  mtu?: number;
  /** As with UDP, links outlive the listener, neither end learns that the other closed, and peers can be recalled. */
  datagrams?: boolean;
}

export interface MemoryTransport {
  /** One listener at a time. Closing it ends the links, unless they carry datagrams, and another may follow. */
  listen: Listen;
  /** What a link sends while nothing listens is lost. */
  connect(): Link;
}

/** The state that the links and the listener of one memory transport share. */
interface SharedState {
  readonly url: string;
  readonly datagrams: boolean;
  /** The open links, by the ids of their peers. */
  readonly links: Map<string, MemoryLink>;
  /** This is a new object for each listener, so that two listeners with the same events can be told apart. */
  listening?: { events: ListenerEvents };
}

let transportCount = 0;

/** Joins clients to an agent in the same process. Messages arrive in a later turn, uncopied. */
export function memoryTransport({
  mtu = DEFAULT_MTU,
  datagrams = false,
}: MemoryOptions = {}): MemoryTransport {
  const shared: SharedState = { url: `memory:${++transportCount}`, datagrams, links: new Map() };
  let linkCount = 0;
  return {
    connect: () => new MemoryLink(shared, `client ${++linkCount} on ${shared.url}`, mtu),

    async listen(events) {
      if (shared.listening)
        throw new XrceError("ADDRESS_IN_USE", `${shared.url} has a listener; close it first`);
      const listening = (shared.listening = { events });
      return {
        url: shared.url,
        recall: (id) =>
          datagrams && shared.listening === listening ? shared.links.get(id)?.peer : undefined,
        async close() {
          if (shared.listening !== listening) return;
          shared.listening = undefined;
          for (const link of shared.links.values()) link.listenerClosed();
        },
      };
    },
  };
}

class MemoryLink extends BaseLink {
  readonly confidential = true;
  /** The link as the agent sees it. Each listener gets a new peer, so that a closed listener can send no more. */
  peer: Peer;
  readonly #shared: SharedState;
  readonly #id: string;
  readonly #toAgent = new Pipe((message) => this.#events?.message(this.peer, message), this.drained);
  readonly #toClient = new Pipe(this.received, () => this.#events?.drain(this.peer));

  constructor(shared: SharedState, id: string, mtu: number) {
    super(shared.url, mtu);
    this.#shared = shared;
    this.#id = id;
    this.peer = this.#newPeer();
    shared.links.set(id, this);
  }

  get busy(): boolean {
    return this.#toAgent.busy;
  }

  listenerClosed(): void {
    if (this.#shared.datagrams) this.peer = this.#newPeer();
    else this.#hangUp();
  }

  protected transmit(message: Uint8Array): void {
    this.#toAgent.push(message);
  }

  protected async release(): Promise<void> {
    afterTurn(() => {
      if (this.#shared.links.delete(this.#id) && !this.#shared.datagrams)
        this.#shared.listening?.events.gone(this.peer);
    });
  }

  get #events(): ListenerEvents | undefined {
    return this.#shared.links.has(this.#id) ? this.#shared.listening?.events : undefined;
  }

  #newPeer(): Peer {
    const id = this.#id;
    const toClient = this.#toClient;
    const peer: Peer = {
      id,
      confidential: true,
      get busy() {
        return toClient.busy;
      },
      send: (message) => {
        const events = this.#events;
        if (events && peer === this.peer && !toClient.push(message))
          events.fault("send-queue-full", id, QUEUE_FULL);
      },
      disconnect: this.#shared.datagrams ? undefined : () => this.#disconnect(),
    };
    return peer;
  }

  #disconnect(): void {
    const { listening } = this.#shared;
    if (!this.#events) return;
    this.#hangUp();
    afterTurn(() => {
      if (this.#shared.listening === listening) listening?.events.gone(this.peer);
    });
  }

  /** Ends the link from the agent's side, after what is already on its way. */
  #hangUp(): void {
    this.#shared.links.delete(this.#id);
    afterTurn(() => this.lost("the agent closed the connection"));
  }
}

/** One direction of a link: a bounded queue that is delivered at the end of the turn. */
class Pipe {
  readonly #deliver: (message: Uint8Array) => void;
  readonly #drained: () => void;
  #messages: Uint8Array[] = [];
  #bytes = 0;

  constructor(deliver: (message: Uint8Array) => void, drained: () => void) {
    this.#deliver = deliver;
    this.#drained = drained;
  }

  get busy(): boolean {
    return this.#bytes >= BUSY_BYTES;
  }

  push(message: Uint8Array): boolean {
    if (this.#bytes > MAX_QUEUED_BYTES) return false;
    if (this.#messages.push(message) === 1) afterTurn(this.#flush);
    this.#bytes += message.length;
    return true;
  }

  readonly #flush = (): void => {
    const { busy } = this;
    const messages = this.#messages;
    this.#messages = [];
    this.#bytes = 0;
    for (const message of messages) this.#deliver(message);
    if (busy && !this.busy) this.#drained();
  };
}
