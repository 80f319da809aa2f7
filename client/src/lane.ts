import { isReliable, type QueuedSubmessage, type StreamId, SubmessageId, XrceError } from "@xrce/protocol";
import type { Connection } from "./connection.ts";
import type { Waiter } from "./waiting.ts";

const MAX_WAITING = 65_536;
/** While the agent is away, this much is taken on without making the writer wait. */
const OFFLINE_BUFFER = { parcels: 16_384, bytes: 8 * 1024 * 1024 };

export function isWrite({ id }: QueuedSubmessage): boolean {
  return id === SubmessageId.WRITE_DATA;
}

/** An output stream, and the writes that wait in order for room in it. It outlives sessions. */
export class Lane {
  /** How many publishers write here. */
  users = 0;
  readonly stream: StreamId;
  readonly #connection: Connection;
  #waiting = new Map<QueuedSubmessage, Waiter<void> | undefined>();
  #waitingBytes = 0;

  constructor(connection: Connection, stream: StreamId) {
    this.#connection = connection;
    this.stream = stream;
  }

  /** Whether every write has left, and if reliable has been acknowledged. */
  get drained(): boolean {
    const { core, ready } = this.#connection;
    const output = core.channel.output(this.stream);
    if (this.#waiting.size > 0) return false;
    // While the agent is away, only writes are worth waiting for.
    if (output.confirmed) return true;
    return !ready && isReliable(this.stream) && ![...output.inDoubt, ...output.unsent].some(isWrite);
  }

  get waiting(): QueuedSubmessage[] {
    return [...this.#waiting.keys()];
  }

  /** Returns false if the parcel would have to wait. */
  tryPush(parcel: QueuedSubmessage): boolean {
    return this.#waiting.size === 0 && this.#send(parcel);
  }

  /** Pushes the parcel once there is room. */
  push(parcel: QueuedSubmessage, waiter?: Waiter<void>): void {
    if (this.tryPush(parcel)) return waiter?.resolve();
    if (this.#waiting.size >= MAX_WAITING) {
      throw new XrceError(
        "BUSY",
        `${MAX_WAITING} writes are waiting already; await them before writing more`,
      );
    }
    this.#waiting.set(parcel, waiter);
    this.#waitingBytes += parcel.size;
    this.#connection.flushSoon();
    if (!this.#connection.ready) this.#buffer(parcel, this.#waiting.size, this.#waitingBytes);
  }

  /** Says whether the parcel was still waiting, and so will never be sent. */
  withdraw(parcel: QueuedSubmessage): boolean {
    if (!this.#waiting.delete(parcel)) return false;
    this.#waitingBytes -= parcel.size;
    return true;
  }

  /** Like `withdraw`, but to its writer the write counts as done. */
  discard(parcel: QueuedSubmessage): boolean {
    this.#waiting.get(parcel)?.resolve();
    return this.withdraw(parcel);
  }

  /** Takes back, ahead of all others, what a lost session never sent. */
  takeBack(parcels: readonly QueuedSubmessage[]): void {
    this.#waiting = new Map([...parcels.map((parcel) => [parcel, undefined] as const), ...this.#waiting]);
    for (const { size } of parcels) this.#waitingBytes += size;
  }

  /** The agent has gone, and writers should not wait for its return. */
  goOffline(): void {
    let bytes = 0;
    this.waiting.forEach((parcel, index) => this.#buffer(parcel, index + 1, (bytes += parcel.size)));
  }

  /** Moves on what now has room. */
  advance(): void {
    for (const [parcel, waiter] of this.#waiting) {
      if (!this.#send(parcel)) return;
      this.withdraw(parcel);
      waiter?.resolve();
    }
  }

  end(cause: XrceError): void {
    for (const waiter of this.#waiting.values()) waiter?.reject(cause);
  }

  #send(parcel: QueuedSubmessage): boolean {
    const connection = this.#connection;
    const output = connection.core.channel.output(this.stream);
    if (!connection.ready || !output.hasRoom) return false;
    output.push(parcel);
    connection.flushSoon();
    return true;
  }

  /** `count` and `bytes` include the parcel and all before it. A best-effort one would only grow stale. */
  #buffer(parcel: QueuedSubmessage, count: number, bytes: number): void {
    if (!isReliable(this.stream)) {
      this.#connection.counts.droppedWrites += Number(this.discard(parcel));
    } else if (count <= OFFLINE_BUFFER.parcels && bytes <= OFFLINE_BUFFER.bytes) {
      this.#waiting.get(parcel)?.resolve();
      this.#waiting.set(parcel, undefined);
    }
  }
}
