import { once } from "node:events";
import { messageOf, XrceError } from "@xrce/protocol";
import type { Ledger } from "../status/diagnostics.ts";
import type { Connection } from "./driver.ts";

/** A driver that cannot let go must hold up neither the next attempt nor the agent's exit. */
const RELEASE_TIMEOUT_MS = 1000;
const MAX_NAMED = 256;

/** The agent's side of a `Connection`. */
export class Attempt implements Connection {
  /** Runs at the very moment of the end, so that no later call can slip through. */
  readonly #onEnd: (cause: string) => void;
  readonly #ledger: Ledger;
  readonly #lifetime = new AbortController();
  readonly #releases: (() => unknown)[] = [];
  readonly #exportLedgers = new Map<string | undefined, Ledger>();
  #over = false;
  readonly ended: Promise<unknown>;

  constructor(onEnd: (cause: string) => void, ledger: Ledger) {
    this.#onEnd = onEnd;
    this.#ledger = ledger;
    this.ended = once(this.signal, "abort");
  }

  get signal(): AbortSignal {
    return this.#lifetime.signal;
  }

  readonly lost = (cause: unknown): void => {
    if (this.#over) return;
    this.#over = true;
    this.#onEnd(messageOf(cause));
    this.#lifetime.abort(new XrceError("OFFLINE", messageOf(cause), { cause }));
  };

  readonly dropped = (explanation: string, name?: string): void => {
    const exportLedgers = this.#exportLedgers;
    if (name !== undefined && !exportLedgers.has(name) && exportLedgers.size < MAX_NAMED)
      exportLedgers.set(name, this.#ledger.about(name));
    (exportLedgers.get(name) ?? this.#ledger).drop("malformed", () => explanation);
  };

  readonly defer = (release: () => unknown): void => {
    if (this.signal.aborted) void this.#run(release);
    else this.#releases.push(release);
  };

  /** Releases in reverse order. */
  async release(): Promise<void> {
    for (const release of this.#releases.splice(0).reverse()) await this.#run(release);
  }

  async #run(release: () => unknown): Promise<void> {
    let timer;
    try {
      await Promise.race([
        release(),
        new Promise((resolve) => (timer = setTimeout(resolve, RELEASE_TIMEOUT_MS))),
      ]);
    } catch (error) {
      this.#ledger.drop("node-error", () => `releasing its device failed: ${messageOf(error)}`);
    } finally {
      clearTimeout(timer);
    }
  }
}
