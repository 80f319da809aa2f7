import { XrceError } from "@xrce/protocol";
import { BaseLink } from "./base-link.ts";
import { MAX_QUEUED_BYTES, QUEUE_FULL } from "./limits.ts";
import type { Link, Listen, ListenerEvents, Peer } from "./link.ts";
import { afterTurn } from "./scheduling.ts";

const DEFAULT_MTU = 8192;
const BUSY_BYTES = 64 << 10;

export interface MemoryTransport {
  /** One listener at a time. Closing it ends the links, and another may follow. */
  listen: Listen;
  /** What a link sends while nothing listens is lost. */
  connect(): Link;
}

interface Hub {
  readonly url: string;
  readonly links: Set<MemoryLink>;
  events?: ListenerEvents;
}

let hubCount = 0;

/** Joins clients to an agent in the same process. Messages arrive in a later turn, uncopied. */
export function memoryTransport({ mtu = DEFAULT_MTU }: { mtu?: number } = {}): MemoryTransport {
  const hub: Hub = { url: `memory:${++hubCount}`, links: new Set() };
  let linkCount = 0;
  return {
    connect: () => new MemoryLink(hub, `client ${++linkCount} on ${hub.url}`, mtu),

    async listen(events) {
      if (hub.events) throw new XrceError("ADDRESS_IN_USE", `${hub.url} has a listener; close it first`);
      hub.events = events;
      let open = true;
      return {
        url: hub.url,
        async close() {
          if (!open) return;
          open = false;
          hub.events = undefined;
          for (const link of hub.links) link.hangUp();
        },
      };
    },
  };
}

class MemoryLink extends BaseLink {
  private readonly peer: Peer;
  private readonly toAgent: Pipe;

  constructor(
    private readonly hub: Hub,
    id: string,
    mtu: number,
  ) {
    super(hub.url, mtu);
    this.toAgent = new Pipe((message) => this.events?.message(this.peer, message), this.drained);
    const toClient = new Pipe(this.received, () => this.events?.drain(this.peer));
    this.peer = {
      id,
      get busy() {
        return toClient.busy;
      },
      send: (message) => {
        if (this.events && !toClient.push(message)) this.events.fault("send-queue-full", id, QUEUE_FULL);
      },
    };
    hub.links.add(this);
  }

  get busy(): boolean {
    return this.toAgent.busy;
  }

  /** Ends the link from the agent's side, after what is already on its way. */
  hangUp(): void {
    this.hub.links.delete(this);
    afterTurn(() => this.lost("the agent closed the connection"));
  }

  protected transmit(message: Uint8Array): void {
    this.toAgent.push(message);
  }

  protected async release(): Promise<void> {
    afterTurn(() => {
      if (this.hub.links.delete(this)) this.hub.events?.gone(this.peer);
    });
  }

  private get events(): ListenerEvents | undefined {
    return this.hub.links.has(this) ? this.hub.events : undefined;
  }
}

/** One direction of a link. */
class Pipe {
  private messages: Uint8Array[] = [];
  private bytes = 0;

  constructor(
    private readonly deliver: (message: Uint8Array) => void,
    private readonly drained: () => void,
  ) {}

  get busy(): boolean {
    return this.bytes >= BUSY_BYTES;
  }

  push(message: Uint8Array): boolean {
    if (this.bytes > MAX_QUEUED_BYTES) return false;
    if (this.messages.push(message) === 1) afterTurn(this.flush);
    this.bytes += message.length;
    return true;
  }

  private readonly flush = (): void => {
    const { messages, busy } = this;
    this.messages = [];
    this.bytes = 0;
    for (const message of messages) this.deliver(message);
    if (busy && !this.busy) this.drained();
  };
}
