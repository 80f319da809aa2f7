import { Queue } from "@xrce/protocol";
import { Flusher, type Flushable } from "@xrce/transports";
import { HARD_BOUND } from "../../broker/index.ts";
import type { Ledger } from "../../diagnostics.ts";
import type { Connection, Publication } from "./connection.ts";

const MAX_UNSETTLED_BYTES = 4 * 1024 * 1024;
/** Some brokers answer a message that they dislike only by hanging up. Resending it for ever would block all others. */
const MAX_ATTEMPTS = 3;

export interface Message extends Publication {
  /** Where it is counted if it is lost. */
  readonly ledger: Ledger;
}

interface Entry extends Message {
  /** Whether it came through `keep`. */
  readonly kept?: boolean;
  /** How many connections ended while it was the oldest unacknowledged message. */
  attempts?: number;
}

export type Outlet = Pick<Connection, "window" | "busy" | "publish">;

/** What waits for the MQTT broker. It takes every message at once, and past its bound drops the oldest. */
export class Outbox implements Flushable {
  flushPending = false;
  private readonly flusher = new Flusher();
  private outlet: Outlet | undefined;

  /** By topic: what the broker should have retained. One that restarts may have forgotten it. */
  private readonly kept = new Map<string, Entry>();
  /** Those of `kept` that this connection has yet to be sent. They go first. */
  private stale = new Set<string>();
  /** Those of `kept` that some connection was sent. */
  private readonly told = new Set<string>();
  /** What the last connection left unacknowledged. It goes next. */
  private again: Entry[] = [];
  private readonly waiting = new Queue<Entry>();
  private waitingBytes = 0;
  private readonly unsettled = new Set<Entry>();
  private unsettledBytes = 0;
  private whenEmpty: (() => void) | undefined;

  get online(): boolean {
    return this.outlet !== undefined;
  }

  get length(): number {
    return this.again.length + this.waiting.length + this.unsettled.size;
  }

  send(message: Message): void {
    const { waiting } = this;
    waiting.push(message);
    this.waitingBytes += message.payload.length;
    while (
      waiting.length > HARD_BOUND.samples ||
      (this.waitingBytes > HARD_BOUND.bytes && waiting.length > 1)
    )
      this.dropOldest();
    this.wake();
  }

  /** Has every connection retain this, until it is replaced. An empty payload withdraws it. */
  keep(message: Omit<Message, "retain">): void {
    const { topic, payload } = message;
    if (payload.length === 0 && !this.told.has(topic)) return this.forget(topic);
    this.kept.set(topic, { ...message, retain: true, kept: true });
    this.stale.add(topic);
    this.wake();
  }

  attach(outlet: Outlet): void {
    this.outlet = outlet;
    this.stale = new Set(this.kept.keys());
    this.wake();
  }

  detach(): void {
    const [oldest] = this.unsettled;
    if (oldest && !oldest.kept && (oldest.attempts = (oldest.attempts ?? 0) + 1) >= MAX_ATTEMPTS) {
      this.unsettled.delete(oldest);
      this.refuse(oldest, `it hung up ${MAX_ATTEMPTS} times instead of acknowledging`);
    }
    this.again = [...this.unsettled, ...this.again].filter(({ kept }) => !kept);
    this.unsettled.clear();
    this.unsettledBytes = 0;
    this.outlet = undefined;
    this.whenEmpty?.();
  }

  /** Resolves once the broker has everything, or is away. */
  emptied(): Promise<void> {
    this.wake();
    return this.online ? new Promise((resolve) => (this.whenEmpty = resolve)) : Promise.resolve();
  }

  /** Sending waits for the end of this turn, so that a long queue goes in pieces and XRCE is served in between. */
  wake(): void {
    if (this.outlet) this.flusher.schedule(this);
  }

  flush(): void {
    const { outlet, unsettled } = this;
    while (
      outlet &&
      !outlet.busy &&
      unsettled.size < outlet.window &&
      this.unsettledBytes < MAX_UNSETTLED_BYTES
    ) {
      const entry = this.takeKept() ?? this.again.shift() ?? this.takeWaiting();
      if (!entry) break;
      unsettled.add(entry);
      this.unsettledBytes += entry.payload.length;
      outlet.publish(entry, (refusal) => {
        if (outlet === this.outlet) this.settle(entry, refusal);
      });
    }
    if (this.length + this.stale.size === 0) this.whenEmpty?.();
  }

  private takeKept(): Entry | undefined {
    const [topic] = this.stale;
    if (!this.stale.delete(topic)) return undefined;
    this.told.add(topic);
    return this.kept.get(topic);
  }

  private takeWaiting(): Entry | undefined {
    const entry = this.waiting.shift();
    this.waitingBytes -= entry?.payload.length ?? 0;
    return entry;
  }

  private settle(entry: Entry, refusal?: string): void {
    const { topic, payload } = entry;
    this.unsettled.delete(entry);
    this.unsettledBytes -= payload.length;
    if (refusal) this.refuse(entry, refusal);
    if (payload.length === 0 && this.kept.get(topic) === entry) this.forget(topic);
    this.wake();
  }

  private forget(topic: string): void {
    for (const collection of [this.kept, this.stale, this.told]) collection.delete(topic);
  }

  private refuse({ ledger, topic }: Message, refusal: string): void {
    ledger.drop(
      "refused",
      () =>
        `the MQTT broker did not take a message on ${topic} (${refusal}); check its access list and limits`,
    );
  }

  private dropOldest(): void {
    const { ledger } = this.takeWaiting()!;
    const full = `${HARD_BOUND.samples} messages or ${HARD_BOUND.bytes / 1024 ** 2} MiB wait for it, so the oldest are dropped`;
    if (this.online) ledger.drop("queue-full", () => `the MQTT broker is too slow and ${full}; send less`);
    else ledger.drop("bridge-down", () => `the MQTT broker is away and ${full}; bring it back`);
  }
}
