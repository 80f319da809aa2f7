import { once } from "node:events";
import { messageOf, XrceError } from "@xrce/protocol";
import type { Ledger } from "../diagnostics.ts";
import type { Connection } from "./driver.ts";

/** A driver that cannot let go must hold up neither the next attempt nor the agent's exit. */
const RELEASE_TIMEOUT_MS = 1000;
const MAX_NAMED = 256;

/** The agent's side of a `Connection`. */
export class Attempt implements Connection {
  private readonly lifetime = new AbortController();
  private readonly releases: (() => unknown)[] = [];
  private readonly exportLedgers = new Map<string | undefined, Ledger>();
  private over = false;
  readonly ended: Promise<unknown>;

  constructor(
    /** Runs at the very moment of the end, so that no later call can slip through. */
    private readonly onEnd: (cause: string) => void,
    private readonly ledger: Ledger,
  ) {
    this.ended = once(this.signal, "abort");
  }

  get signal(): AbortSignal {
    return this.lifetime.signal;
  }

  readonly lost = (cause: unknown): void => {
    if (this.over) return;
    this.over = true;
    this.onEnd(messageOf(cause));
    this.lifetime.abort(new XrceError("OFFLINE", messageOf(cause), { cause }));
  };

  readonly dropped = (explanation: string, name?: string): void => {
    const { ledger, exportLedgers } = this;
    if (name !== undefined && !exportLedgers.has(name) && exportLedgers.size < MAX_NAMED)
      exportLedgers.set(name, ledger.about(name));
    (exportLedgers.get(name) ?? ledger).drop("malformed", () => explanation);
  };

  readonly defer = (release: () => unknown): void => {
    if (this.signal.aborted) void this.run(release);
    else this.releases.push(release);
  };

  /** Releases in reverse order. */
  async release(): Promise<void> {
    for (const release of this.releases.splice(0).reverse()) await this.run(release);
  }

  private async run(release: () => unknown): Promise<void> {
    let timer;
    try {
      await Promise.race([
        release(),
        new Promise((resolve) => (timer = setTimeout(resolve, RELEASE_TIMEOUT_MS))),
      ]);
    } catch (error) {
      this.ledger.drop("node-error", () => `releasing its device failed: ${messageOf(error)}`);
    } finally {
      clearTimeout(timer);
    }
  }
}
