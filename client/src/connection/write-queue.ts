import { isReliable, type QueuedSubmessage, type StreamId, SubmessageId, XrceError } from "@xrce/protocol";
import type { SessionCore } from "../core/session-core.ts";
import type { Waiter } from "../core/waiting.ts";

const MAX_WAITING = 65_536;
/** While the agent is away, a queue accepts this much without making its callers wait. */
const OFFLINE_BUFFER = { writes: 16_384, bytes: 8 * 1024 * 1024 };

export function isWrite({ id }: QueuedSubmessage): boolean {
  return id === SubmessageId.WRITE_DATA;
}

/** What a queue needs of the `ClientConnection` that owns it. */
export interface WriteQueueHost {
  readonly core: SessionCore;
  readonly ready: boolean;
  readonly counts: { droppedWrites: number };
  flushSoon(): void;
}

/**
 * The writes that wait, in order, for room in one output stream. A write is the WRITE_DATA submessage of a sample, a
 * request or a reply. The stream belongs to one session, whereas this queue outlives sessions.
 */
export class ClientWriteQueue {
  /** How many publishers use this stream. */
  users = 0;
  readonly stream: StreamId;
  readonly #host: WriteQueueHost;
  /** The writes in order, each with its caller if that is still waiting to be told. */
  #waiting = new Map<QueuedSubmessage, Waiter<void> | undefined>();
  #waitingBytes = 0;

  constructor(host: WriteQueueHost, stream: StreamId) {
    this.#host = host;
    this.stream = stream;
  }

  /** Whether every write has left and, on a reliable stream, has been acknowledged. */
  get drained(): boolean {
    const { core, ready } = this.#host;
    const output = core.channel.output(this.stream);
    if (this.#waiting.size > 0) return false;
    if (output.confirmed) return true;
    // The stream also carries requests about entities. While the agent is away, those are not worth waiting for.
    return !ready && isReliable(this.stream) && ![...output.inDoubt, ...output.unsent].some(isWrite);
  }

  get waiting(): QueuedSubmessage[] {
    return [...this.#waiting.keys()];
  }

  /** Puts the write into the stream now, or returns false and does nothing if it would have to wait. */
  tryPush(write: QueuedSubmessage): boolean {
    return this.#waiting.size === 0 && this.#send(write);
  }

  /** Puts the write into the stream once there is room, and then resolves `waiter`. */
  push(write: QueuedSubmessage, waiter?: Waiter<void>): void {
    if (this.tryPush(write)) return waiter?.resolve();
    if (this.#waiting.size >= MAX_WAITING) {
      throw new XrceError(
        "BUSY",
        `${MAX_WAITING} writes are waiting already; await them before writing more`,
      );
    }
    this.#waiting.set(write, waiter);
    this.#waitingBytes += write.size;
    this.#host.flushSoon();
    if (!this.#host.ready) this.#acceptOffline(write, this.#waiting.size, this.#waitingBytes);
  }

  /** Takes a write out of the queue. Returns true if it was still waiting, and so will never be sent. */
  withdraw(write: QueuedSubmessage): boolean {
    if (!this.#waiting.delete(write)) return false;
    this.#waitingBytes -= write.size;
    return true;
  }

  /** Like `withdraw`, but to its caller the write counts as done. */
  discard(write: QueuedSubmessage): boolean {
    this.#waiting.get(write)?.resolve();
    return this.withdraw(write);
  }

  /** Takes back, ahead of all others, what a lost session never sent. */
  takeBack(writes: readonly QueuedSubmessage[]): void {
    this.#waiting = new Map([...writes.map((write) => [write, undefined] as const), ...this.#waiting]);
    for (const { size } of writes) this.#waitingBytes += size;
  }

  /** Releases the callers that are waiting, as far as it can, since the agent has gone and may be away for long. */
  goOffline(): void {
    let bytes = 0;
    this.waiting.forEach((write, index) => this.#acceptOffline(write, index + 1, (bytes += write.size)));
  }

  /** Moves writes into the stream for as long as it has room. */
  advance(): void {
    for (const [write, waiter] of this.#waiting) {
      if (!this.#send(write)) return;
      this.withdraw(write);
      waiter?.resolve();
    }
  }

  end(cause: XrceError): void {
    for (const waiter of this.#waiting.values()) waiter?.reject(cause);
  }

  #send(write: QueuedSubmessage): boolean {
    const host = this.#host;
    const output = host.core.channel.output(this.stream);
    if (!host.ready || !output.hasRoom) return false;
    output.push(write);
    host.flushSoon();
    return true;
  }

  /**
   * Releases the caller of a write that cannot leave because the agent is away. A reliable write is kept, and its
   * caller is released if it is within `OFFLINE_BUFFER`. A best-effort write would only grow stale, so it is dropped.
   * `count` and `bytes` measure the queue up to and including this write.
   */
  #acceptOffline(write: QueuedSubmessage, count: number, bytes: number): void {
    if (!isReliable(this.stream)) {
      this.#host.counts.droppedWrites += Number(this.discard(write));
    } else if (count <= OFFLINE_BUFFER.writes && bytes <= OFFLINE_BUFFER.bytes) {
      this.#waiting.get(write)?.resolve();
      this.#waiting.set(write, undefined);
    }
  }
}
