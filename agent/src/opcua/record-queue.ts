import { STEPS_PER_TURN } from "@xrce/common";
import { Queue } from "@xrce/protocol";

/** A reading or an event, with the number of the variable or event that it comes from. */
export type SourceRecord<T = unknown> = readonly [source: number, content: T];

const MAX_BYTES = 16 * 1024 * 1024;
/** The bytes that are counted for each record besides its content. It limits the queue to 65,536 records. */
const OVERHEAD = 256;

/**
 * Records on their way to the other thread. They are sent in order and one batch at a time, because a message port
 * has no bound of its own. When too much is waiting, all but the latest record of each source are dropped, so a
 * variable still ends on its last value.
 */
export class RecordQueue {
  /** Resolves when the other thread has handled the batch. */
  readonly #send: (batch: SourceRecord[]) => Promise<unknown>;
  readonly #dropped: (count: number) => void;
  #waiting = new Queue<{ readonly record: SourceRecord; readonly bytes: number }>();
  #bytes = 0;
  /** The bytes that the last drop left. They do not count towards the limit, as another drop would free none. */
  #floor = 0;
  #sending = false;

  constructor(send: (batch: SourceRecord[]) => Promise<unknown>, dropped: (count: number) => void) {
    this.#send = send;
    this.#dropped = dropped;
  }

  get length(): number {
    return this.#waiting.length;
  }

  push(source: number, content: unknown): void {
    const bytes = OVERHEAD + sizeOf(content);
    this.#waiting.push({ record: [source, content], bytes });
    this.#bytes += bytes;
    if (this.#bytes > this.#floor + MAX_BYTES) this.#keepLatest();
    if (this.#sending) return;
    this.#sending = true;
    setImmediate(() => void this.#sendAll());
  }

  async #sendAll(): Promise<void> {
    while (this.#waiting.length > 0) {
      const batch = Array.from({ length: Math.min(STEPS_PER_TURN, this.length) }, () =>
        this.#waiting.shift()!,
      );
      for (const { bytes } of batch) this.#bytes -= bytes;
      this.#floor = Math.min(this.#floor, this.#bytes);
      // Sending fails only once the other thread is gone, and the owner of this queue learns that separately.
      await this.#send(batch.map(({ record }) => record)).catch(() => {});
    }
    this.#sending = false;
  }

  #keepLatest(): void {
    const all = this.#waiting.toArray();
    const latest = new Map(all.map((item) => [item.record[0], item]));
    this.#waiting = new Queue();
    this.#bytes = 0;
    for (const item of all) {
      if (latest.get(item.record[0]) !== item) continue;
      this.#waiting.push(item);
      this.#bytes += item.bytes;
    }
    this.#floor = this.#bytes;
    if (latest.size < all.length) this.#dropped(all.length - latest.size);
  }
}

function sizeOf(value: unknown): number {
  if (typeof value === "string" || value instanceof Uint8Array) return value.length;
  if (typeof value !== "object" || value === null) return 8;
  return Object.values(value).reduce((sum: number, part) => sum + sizeOf(part), 0);
}
