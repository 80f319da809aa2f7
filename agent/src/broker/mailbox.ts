import type { Ledger } from "../diagnostics.ts";
import type { Quota } from "../quota.ts";
import { Backlog, HARD_BOUND } from "./backlog.ts";

export interface Sink {
  /** Returns false if it cannot take the sample now. It then calls `Mailbox.drain` once it can. */
  accept(sample: Uint8Array): boolean;
}

/** Hands samples straight to a sink, and keeps them in order while that is busy or absent. */
export class Mailbox {
  sink: Sink | undefined;
  /** Whether a sample is better replaced here by a newer one than left to age on its way. */
  readonly wantsLatest: boolean = false;
  protected readonly backlog: Backlog;
  private withdrawn: WeakSet<Uint8Array> | undefined;

  constructor(
    readonly ledger: Ledger,
    quota?: Quota,
  ) {
    this.backlog = new Backlog(quota);
  }

  get waiting(): number {
    return this.backlog.length;
  }

  offer(sample: Uint8Array): void {
    if (this.pass(sample)) return;
    while (this.backlog.exceeds(HARD_BOUND)) this.dropOldest();
  }

  /** Passes on the oldest waiting sample, and says whether there was one that the sink took. */
  drain(): boolean {
    const sample = this.backlog.oldest;
    if (!sample || !(this.withdrawn?.has(sample) || this.sink?.accept(sample))) return false;
    this.backlog.shift();
    return true;
  }

  drainAll(): void {
    while (this.drain());
  }

  /** The sample will not be passed on, if it is still waiting. */
  withdraw(sample: Uint8Array): void {
    (this.withdrawn ??= new WeakSet()).add(sample);
  }

  /** Its sink is alive, though it may be taking nothing yet. */
  noteInterest(): void {}

  clear(): void {
    this.backlog.clear();
  }

  protected dropOldest(): void {
    this.backlog.shift();
    this.ledger.drop(
      "queue-full",
      () => "too much is waiting for it, so the oldest is dropped; read faster, or see limits.queuedBytes",
    );
  }

  /** Returns false if the sample had to be queued. */
  protected pass(sample: Uint8Array): boolean {
    if (this.backlog.length === 0 && this.sink?.accept(sample)) return true;
    this.backlog.push(sample);
    return false;
  }
}
