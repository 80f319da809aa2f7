import { STEPS_PER_TURN } from "@xrce/common";
import { Queue } from "@xrce/protocol";

/** What one source, such as a variable or an event, has to tell. */
export type News<T = unknown> = readonly [source: number, content: T];

const MAX_BYTES = 16 * 1024 * 1024;
/** What an item is taken to weigh apart from its content, so at most 65,536 wait. */
const OVERHEAD = 256;

/**
 * News for the other thread, in order and one batch at a time. When too much is waiting, all but the
 * latest of each source is dropped, so a variable still ends on its last value.
 */
export class Outbox {
  /** Resolves when the batch has been taken in. */
  readonly #send: (batch: News[]) => Promise<unknown>;
  readonly #dropped: (count: number) => void;
  #waiting = new Queue<{ readonly news: News; readonly bytes: number }>();
  #bytes = 0;
  /** What was left by the last dropping. It does not count, since dropping again would free none of it. */
  #floor = 0;
  #sending = false;

  constructor(send: (batch: News[]) => Promise<unknown>, dropped: (count: number) => void) {
    this.#send = send;
    this.#dropped = dropped;
  }

  get length(): number {
    return this.#waiting.length;
  }

  push(source: number, content: unknown): void {
    const bytes = OVERHEAD + sizeOf(content);
    this.#waiting.push({ news: [source, content], bytes });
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
      // It fails only once the other thread is gone, which its owner hears of.
      await this.#send(batch.map(({ news }) => news)).catch(() => {});
    }
    this.#sending = false;
  }

  #keepLatest(): void {
    const all = this.#waiting.toArray();
    const latest = new Map(all.map((item) => [item.news[0], item]));
    this.#waiting = new Queue();
    this.#bytes = 0;
    for (const item of all) {
      if (latest.get(item.news[0]) !== item) continue;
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
