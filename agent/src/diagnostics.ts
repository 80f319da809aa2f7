/** Every drop and refusal has a named reason and a counter, and is explained once in the log. */
import type { Finding } from "@xrce/protocol";
import { now, type TransportFault } from "@xrce/transports";
import type { Logger } from "./log.ts";
import { Meter } from "./meter.ts";

export type Reason =
  | TransportFault
  | "bridge-down"
  | "call-expired"
  | "denied"
  | "domain-mismatch"
  | "evicted"
  | "gone-quiet"
  | "history-full"
  | "key-clash"
  | "malformed"
  | "no-effect"
  | "no-match"
  | "no-reader"
  | "no-replier"
  | "no-writer"
  | "node-error"
  | "not-applied"
  | "not-reading"
  | "over-limit"
  | "qos-mismatch"
  | "queue-full"
  | "rate-limited"
  | "reader-stalled"
  | "refused"
  | "ros-without-dds"
  | "sample-lost"
  | "signature-changed"
  | "too-large"
  | "type-mismatch"
  | "unconvertible"
  | "unknown-call"
  | "unknown-session";

/** Whether a condition is only worth knowing. It is then a note in the status, and no warning in the log. */
export function isNote(reason: string): boolean {
  return reason === "no-effect" || reason === "no-match" || reason === "ros-without-dds";
}

export type Counts = Partial<Record<Reason, number>>;

/** Whom and what a ledger is about. */
export interface Subject {
  readonly client?: string;
  readonly topic?: string;
}

interface Incident extends Subject {
  readonly reason: Reason;
  message: string;
  count: number;
  lastAt: number;
}

const MAX_WARNINGS_PER_SECOND = 20;
const MAX_STRANGERS = 256;
const MAX_INCIDENTS = 256;

export class Diagnostics {
  /** Everything that any other ledger counts is counted here too. */
  readonly total = new Ledger(this, {});
  private readonly strangers = new Map<string, Ledger>();
  /** They outlive their clients, since a board that has given up is the one to ask about. */
  private readonly incidents = new Set<Incident>();
  private warningsSince = -Infinity;
  private warnings = 0;

  constructor(readonly log: Logger) {}

  get findings(): Finding[] {
    return [...this.incidents]
      .sort((one, other) => other.lastAt - one.lastAt)
      .map(({ lastAt, ...incident }) => ({ ...incident, ageMs: Math.ceil(now() - lastAt) || 1 }));
  }

  ledger(subject: Subject): Ledger {
    return new Ledger(this, subject, this.total);
  }

  /** The ledger of a sender that has no session. Only the latest few are kept. */
  stranger(source: string): Ledger {
    let ledger = this.strangers.get(source);
    if (!ledger) this.strangers.set(source, (ledger = this.ledger({ client: source })));
    if (this.strangers.size > MAX_STRANGERS) this.strangers.delete(this.strangers.keys().next().value!);
    return ledger;
  }

  remember(incident: Incident): void {
    this.incidents.add(incident);
    if (this.incidents.size > MAX_INCIDENTS) this.incidents.delete(this.incidents.values().next().value!);
  }

  warn(reason: Reason, subject: Subject, explanation: string): void {
    if (now() - this.warningsSince >= 1000) {
      this.warningsSince = now();
      this.warnings = 0;
    }
    const about = [subject.client, subject.topic].filter((part) => part !== undefined).join(", ");
    const usual = isNote(reason) ? "info" : "warn";
    const level = ++this.warnings <= MAX_WARNINGS_PER_SECOND ? usual : "debug";
    this.log[level]({ reason, ...subject }, about ? `${about}: ${explanation}` : explanation);
  }
}

/** What flowed, and what went wrong, for one client or for one of its topics. */
export class Ledger {
  readonly counts: Counts = {};
  readonly written: Meter;
  readonly read: Meter;
  private readonly incidents: Partial<Record<Reason, Incident>> = {};
  private readonly explained: Partial<Record<Reason, string>> = {};

  constructor(
    private readonly diagnostics: Diagnostics,
    readonly subject: Subject,
    readonly wider?: Ledger,
  ) {
    this.written = new Meter(wider?.written);
    this.read = new Meter(wider?.read);
  }

  about(topic: string): Ledger {
    return new Ledger(this.diagnostics, { ...this.subject, topic }, this);
  }

  /** For what can happen to every sample: only the first of each reason is explained. */
  drop(reason: Reason, explain: () => string): void {
    this.refuse(reason, this.incidents[reason]?.message ?? explain());
  }

  /** For requests, which each have their own cause: only repeats go unexplained. */
  refuse(reason: Reason, message: string): void {
    this.count(reason);
    this.report(reason, message, 1);
  }

  /** Makes a finding of what has been counted already. */
  report(reason: Reason, message: string, count: number): void {
    const incident = (this.incidents[reason] ??= { reason, ...this.subject, message, count: 0, lastAt: 0 });
    incident.message = message;
    incident.count += count;
    incident.lastAt = now();
    this.diagnostics.remember(incident);
    this.explain(reason, message);
  }

  /** Logs without counting, unless that is what was last said for this reason. */
  explain(reason: Reason, message: string): void {
    if (this.explained[reason] !== message) this.diagnostics.warn(reason, this.subject, message);
    this.explained[reason] = message;
  }

  /** Counts without explaining. */
  count(reason: Reason, times = 1): void {
    this.counts[reason] = (this.counts[reason] ?? 0) + times;
    this.wider?.count(reason, times);
  }
}
