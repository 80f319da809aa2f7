import { now } from "@xrce/common";
import { withinGrace } from "../limits.ts";
import type { CanFrame } from "./frame.ts";

export const MAX_QUEUED_FRAMES = 1024;
/** The first retry waits about as long as one frame takes on the bus. */
const FIRST_RETRY_MS = 1;
const LONGEST_RETRY_MS = 64;
/** A bus that takes nothing for this long has nobody on it to acknowledge a frame. */
const STALL_MS = 1000;

export interface FrameSink {
  /** Returns false if there is no room just now. */
  send(frame: CanFrame): boolean;
  drained(): void;
  /** Called when the frames that were waiting have been dropped. */
  stalled(frames: number): void;
}

/**
 * Holds the frames for which the kernel's queue, of 10 frames by default, has no room. It retries on a timer,
 * because a CAN socket counts as writable even while that queue is full.
 */
export class CanSendQueue {
  readonly #sink: FrameSink;
  readonly #waiting: CanFrame[] = [];
  #retry: ReturnType<typeof setTimeout> | undefined;
  #progressAt = 0;
  #emptied: (() => void) | undefined;

  constructor(sink: FrameSink) {
    this.#sink = sink;
  }

  get busy(): boolean {
    return this.#waiting.length > 0;
  }

  /** Returns false if there is no room. */
  push(frame: CanFrame): boolean {
    if (this.#waiting.length >= MAX_QUEUED_FRAMES) return false;
    if (!this.busy) {
      if (this.#sink.send(frame)) return true;
      this.#progressAt = now();
      this.#retryLater();
    }
    this.#waiting.push(frame);
    return true;
  }

  /** Gives what is waiting a moment to leave. */
  async flush(): Promise<void> {
    if (this.busy) await withinGrace(new Promise<void>((resolve) => (this.#emptied = resolve)));
  }

  clear(): void {
    clearTimeout(this.#retry);
    this.#waiting.length = 0;
    this.#emptied?.();
  }

  #retryLater(): void {
    const delay = Math.min(Math.max(now() - this.#progressAt, FIRST_RETRY_MS), LONGEST_RETRY_MS);
    this.#retry = setTimeout(() => this.#sendWaiting(), delay);
  }

  #sendWaiting(): void {
    while (this.busy && this.#sink.send(this.#waiting[0])) {
      this.#waiting.shift();
      this.#progressAt = now();
    }
    if (this.busy && now() - this.#progressAt < STALL_MS) return this.#retryLater();
    const dropped = this.#waiting.length;
    this.clear();
    if (dropped > 0) this.#sink.stalled(dropped);
    this.#sink.drained();
  }
}
