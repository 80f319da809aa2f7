import { readSync, writeSync } from "node:fs";
import { ignore } from "../base-link.ts";
import { codeOf } from "../errors.ts";
import type { Poller } from "../patches/serialport-poller.ts";

const READABLE = 1;
const WRITABLE = 2;

/**
 * Reads and writes a non-blocking terminal on Linux or macOS.
 *
 * serialport 13 can do this too, but with three faults: a wait to write cancels the wait to read, a device that
 * hangs up between two reads makes it spin for ever, and every call goes through the thread pool.
 */
export class Descriptor {
  readonly #fd: number;
  readonly #poller: Poller;
  readonly #waiting = new Map<number, (error: Error | null) => void>();
  #stopped = false;

  constructor(fd: number, poller: Poller) {
    this.#fd = fd;
    this.#poller = poller;
    poller.on("readable", (error) => this.#wake(READABLE, error));
    poller.on("writable", (error) => this.#wake(WRITABLE, error));
  }

  async read(into: Buffer): Promise<number> {
    for (;;) {
      await this.#until(READABLE);
      const count = this.#attempt(() => readSync(this.#fd, into));
      if (count === 0) throw new Error("end of file");
      if (count !== undefined) return count;
    }
  }

  async write(bytes: Buffer): Promise<void> {
    for (let at = 0; at < bytes.length;) {
      at += this.#attempt(() => writeSync(this.#fd, bytes, at)) ?? 0;
      if (at < bytes.length) await this.#until(WRITABLE);
    }
  }

  /** Abandons what is pending. Call it before closing the descriptor, whose number may then be reused. */
  stop(): void {
    this.#stopped = true;
    this.#poller.stop();
  }

  /** Makes a system call, and returns undefined if it would have blocked. */
  #attempt(call: () => number): number | undefined {
    if (this.#stopped) throw new Error("closed");
    try {
      return call();
    } catch (error) {
      if (codeOf(error) === "EAGAIN" || codeOf(error) === "EINTR") return undefined;
      throw error;
    }
  }

  #until(event: number): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.#stopped) throw new Error("closed");
      this.#waiting.set(event, (error) => (error ? reject(error) : resolve()));
      this.#poll();
    });
  }

  #wake(event: number, error: Error | null): void {
    this.#waiting.get(event)?.(error);
    this.#waiting.delete(event);
    if (!error && !this.#stopped) this.#poll();
    // The poller calls us from outside Node's callback scope. From Node 26.4 on, the promise that was just settled
    // would not continue until some other callback ran, so this schedules one.
    setImmediate(ignore);
  }

  #poll(): void {
    this.#poller.poll(
      (this.#waiting.has(READABLE) ? READABLE : 0) | (this.#waiting.has(WRITABLE) ? WRITABLE : 0),
    );
  }
}
