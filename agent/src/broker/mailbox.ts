import type { Ledger } from "../diagnostics.ts";
import { Backlog, HARD_BOUND } from "./backlog.ts";

export interface Sink {
  /** Returns false if it cannot take the sample now. It then calls `Mailbox.drain` once it can. */
  accept(sample: Uint8Array): boolean;
}

/** Hands samples straight to a sink, and keeps them in order while that is busy or absent. */
export class Mailbox {
  sink: Sink | undefined;
  protected readonly backlog = new Backlog();

  constructor(readonly ledger: Ledger) {}

  get waiting(): number {
    return this.backlog.length;
  }

  offer(sample: Uint8Array): void {
    if (this.pass(sample)) return;
    while (this.backlog.exceeds(HARD_BOUND)) {
      this.backlog.shift();
      this.ledger.drop("queue-full", () => "dropping the oldest of too many unread samples; read faster");
    }
  }

  /** Passes on the oldest waiting sample, and says whether there was one that the sink took. */
  drain(): boolean {
    const sample = this.backlog.oldest;
    if (!sample || !this.sink?.accept(sample)) return false;
    this.backlog.shift();
    return true;
  }

  clear(): void {
    this.backlog.clear();
  }

  /** Returns false if the sample had to be queued. */
  protected pass(sample: Uint8Array): boolean {
    if (this.backlog.length === 0 && this.sink?.accept(sample)) return true;
    this.backlog.push(sample);
    return false;
  }
}
