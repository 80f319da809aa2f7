/** Every drop and refusal has a named reason and a counter, and is explained once in the log. */
import { now, type TransportFault } from "@xrce/transports";
import type { Logger } from "./log.ts";

export type Reason =
  | TransportFault
  | "call-expired"
  | "denied"
  | "history-full"
  | "key-clash"
  | "malformed"
  | "no-replier"
  | "node-error"
  | "queue-full"
  | "reader-stalled"
  | "refused"
  | "signature-changed"
  | "too-large"
  | "type-mismatch"
  | "unknown-call"
  | "unknown-session";

export type Counts = Partial<Record<Reason, number>>;

/** Whom and what a ledger is about. */
export interface Subject {
  readonly client?: string;
  readonly topic?: string;
}

const MAX_WARNINGS_PER_SECOND = 20;
const MAX_STRANGERS = 256;

export class Diagnostics {
  readonly totals: Counts = {};
  private readonly strangers = new Map<string, Ledger>();
  private warningsSince = -Infinity;
  private warnings = 0;

  constructor(readonly log: Logger) {}

  ledger(subject: Subject): Ledger {
    return new Ledger(this, subject);
  }

  /** The ledger of a sender that has no session. Only the latest few are kept. */
  stranger(source: string): Ledger {
    let ledger = this.strangers.get(source);
    if (!ledger) this.strangers.set(source, (ledger = this.ledger({ client: source })));
    if (this.strangers.size > MAX_STRANGERS) this.strangers.delete(this.strangers.keys().next().value!);
    return ledger;
  }

  warn(reason: Reason, subject: Subject, explanation: string): void {
    if (now() - this.warningsSince >= 1000) {
      this.warningsSince = now();
      this.warnings = 0;
    }
    const about = [subject.client, subject.topic].filter((part) => part !== undefined).join(", ");
    const level = ++this.warnings <= MAX_WARNINGS_PER_SECOND ? "warn" : "debug";
    this.log[level]({ reason, ...subject }, `${about}: ${explanation}`);
  }
}

/** What went wrong for one client, or for one of its topics. */
export class Ledger {
  readonly counts: Counts = {};
  private lastRefusal = "";

  constructor(
    private readonly diagnostics: Diagnostics,
    readonly subject: Subject,
  ) {}

  about(topic: string): Ledger {
    return this.diagnostics.ledger({ ...this.subject, topic });
  }

  /** For what can happen to every sample: only the first of each reason is explained. */
  drop(reason: Reason, explain: () => string): void {
    if (this.count(reason) === 1) this.diagnostics.warn(reason, this.subject, explain());
  }

  /** For requests, which each have their own cause: only repeats go unexplained. */
  refuse(reason: Reason, explanation: string): void {
    this.count(reason);
    if (explanation !== this.lastRefusal) this.diagnostics.warn(reason, this.subject, explanation);
    this.lastRefusal = explanation;
  }

  private count(reason: Reason): number {
    const { totals } = this.diagnostics;
    totals[reason] = (totals[reason] ?? 0) + 1;
    return (this.counts[reason] = (this.counts[reason] ?? 0) + 1);
  }
}
