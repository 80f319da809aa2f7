import { XrceError } from "@xrce/protocol";
import type { ListenOptions } from "../transport.ts";
import type { Caller } from "./caller.ts";

const DEFAULT_LIMIT = 256;
const SILENCE_MS = 10_000;

export function halfOpenLimit({ maxHalfOpen = DEFAULT_LIMIT }: ListenOptions): number {
  if (Number.isInteger(maxHalfOpen) && maxHalfOpen >= 1) return maxHalfOpen;
  throw new XrceError("INVALID_ARGUMENT", "maxHalfOpen must be a whole number, 1 or more");
}

/** The connections that have no session yet. The oldest makes room, so that idle ones lock nobody out. */
export class HalfOpen {
  readonly #limit: number;
  readonly #report: (detail: string) => void;
  /** Oldest first, each with the timer of its silence. */
  readonly #callers = new Map<Caller, NodeJS.Timeout>();

  constructor(limit: number, report: (detail: string) => void) {
    this.#limit = limit;
    this.#report = report;
  }

  add(caller: Caller): void {
    if (this.#callers.size >= this.#limit) {
      const [oldest] = this.#callers.keys();
      this.#drop(oldest);
      this.#report(
        `dropped ${oldest.name}, the oldest of ${this.#limit} connections without a session; if they are all real clients, raise limits.halfOpenConnections`,
      );
    }
    this.#callers.set(
      caller,
      setTimeout(() => this.#fellSilent(caller), SILENCE_MS),
    );
  }

  /** For a whole message or request. Mere bytes do not count, or a trickle would hold a place. */
  heard(caller: Caller): void {
    this.#callers.get(caller)?.refresh();
  }

  remove(caller: Caller): void {
    clearTimeout(this.#callers.get(caller));
    this.#callers.delete(caller);
  }

  dropAll(): void {
    for (const caller of this.#callers.keys()) this.#drop(caller);
  }

  #fellSilent(caller: Caller): void {
    if (caller.requests > 0) return this.heard(caller);
    this.#drop(caller);
    if (caller.browsing) return;
    this.#report(`dropped ${caller.name}, which had no session and was silent for ${SILENCE_MS / 1000} s`);
  }

  #drop(caller: Caller): void {
    this.remove(caller);
    caller.dropped = true;
    caller.socket.destroy();
  }
}
