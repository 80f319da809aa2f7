import { afterTurn } from "@xrce/common";
import { Queue } from "@xrce/protocol";
import { HARD_BOUND } from "../../broker/index.ts";
import type { Ledger } from "../../status/diagnostics.ts";
import type { Connection, Publication } from "./connection.ts";
import { Retained } from "./retained.ts";

const MAX_UNSETTLED_BYTES = 4 * 1024 * 1024;
/** At QoS 0 nothing is awaited, so only this lets XRCE be served while a long queue goes. */
const MAX_PER_TURN = 500;
/** Some brokers answer a message that they dislike only by hanging up. Resending it for ever would block all others. */
const MAX_ATTEMPTS = 3;

export interface Message extends Publication {
  /** Where it is counted if it is lost. */
  readonly ledger: Ledger;
}

interface Entry extends Message {
  /** Whether it came through `keep`. */
  readonly kept?: boolean;
  /** How many connections in a row ended while it was unacknowledged. */
  failures?: number;
}

export type Outlet = Pick<Connection, "window" | "busy" | "publish" | "onDrain">;

/** What waits for the MQTT broker. It takes every message at once, and past its bound drops the oldest. */
export class Outbox {
  #outlet: Outlet | undefined;
  #awake = false;
  #whenEmpty: (() => void) | undefined;

  /** These go first, then what the last connection left unacknowledged, then the rest. */
  readonly #retained = new Retained<Entry>();
  #again: Entry[] = [];
  readonly #waiting = new Queue<Entry>();
  #waitingBytes = 0;

  readonly #unsettled = new Set<Entry>();
  #unsettledBytes = 0;
  /** Whether the message that was sent last must have the connection to itself. */
  #alone = false;

  get online(): boolean {
    return this.#outlet !== undefined;
  }

  get length(): number {
    return this.#again.length + this.#waiting.length + this.#unsettled.size;
  }

  send(message: Message): void {
    this.#waiting.push(message);
    this.#waitingBytes += message.payload.length;
    while (
      this.#waiting.length > HARD_BOUND.samples ||
      (this.#waitingBytes > HARD_BOUND.bytes && this.#waiting.length > 1)
    )
      this.#dropOldest();
    this.#wake();
  }

  /** Has every connection retain this, until it is replaced. An empty payload withdraws it. */
  keep(message: Omit<Message, "retain">): void {
    this.#retained.set({ ...message, retain: true, kept: true });
    this.#wake();
  }

  attach(outlet: Outlet): void {
    this.#outlet = outlet;
    outlet.onDrain = () => this.#wake();
    this.#retained.tellAgain();
    this.#wake();
  }

  detach(): void {
    // The broker may be restarting with wider limits.
    if (![...this.#unsettled].some(({ kept }) => kept)) this.#retained.pardon();
    for (const entry of this.#unsettled) {
      entry.failures = (entry.failures ?? 0) + 1;
      if (entry.failures < MAX_ATTEMPTS) continue;
      this.#unsettled.delete(entry);
      if (entry.kept) this.#retained.setAside(entry);
      this.#refuse(entry, `it hung up ${MAX_ATTEMPTS} times instead of acknowledging`);
    }
    this.#again = [...this.#unsettled, ...this.#again].filter(({ kept }) => !kept);
    this.#unsettled.clear();
    this.#unsettledBytes = 0;
    this.#outlet = undefined;
    this.#whenEmpty?.();
  }

  /** Resolves once the broker has everything, or is away. */
  emptied(): Promise<void> {
    this.#wake();
    return this.online ? new Promise((resolve) => (this.#whenEmpty = resolve)) : Promise.resolve();
  }

  /** Sends what the connection has room for. It runs by itself at the end of each turn in which that may be something. */
  flush(): void {
    const outlet = this.#outlet;
    for (let count = 0; outlet && count < MAX_PER_TURN; count++) {
      const entry = this.#retained.next ?? this.#again.at(0) ?? this.#waiting.at(0);
      if (!entry && this.#unsettled.size === 0) this.#whenEmpty?.();
      if (!entry || !this.#hasRoom(outlet, entry)) return;
      this.#take(entry);
      outlet.publish(entry, (refusal) => {
        if (outlet === this.#outlet) this.#settle(entry, refusal);
      });
    }
    this.#wake();
  }

  #wake(): void {
    if (this.#awake || !this.#outlet) return;
    this.#awake = true;
    afterTurn(() => {
      this.#awake = false;
      this.flush();
    });
  }

  #hasRoom({ busy, window }: Outlet, entry: Entry): boolean {
    const limit = this.#alone || isOnLastAttempt(entry) ? 1 : window;
    return !busy && this.#unsettled.size < limit && this.#unsettledBytes < MAX_UNSETTLED_BYTES;
  }

  #take(entry: Entry): void {
    if (entry.kept) this.#retained.sent(entry);
    else if (!this.#again.shift()) this.#shiftWaiting();
    this.#unsettled.add(entry);
    this.#unsettledBytes += entry.payload.length;
    this.#alone = isOnLastAttempt(entry);
  }

  #settle(entry: Entry, refusal?: string): void {
    this.#unsettled.delete(entry);
    this.#unsettledBytes -= entry.payload.length;
    if (refusal) this.#refuse(entry, refusal);
    if (entry.kept) {
      entry.failures = 0;
      this.#retained.settled(entry);
    }
    this.#wake();
  }

  #shiftWaiting(): Entry {
    const entry = this.#waiting.shift()!;
    this.#waitingBytes -= entry.payload.length;
    return entry;
  }

  #refuse({ ledger, topic }: Message, refusal: string): void {
    ledger.drop(
      "refused",
      () =>
        `the MQTT broker did not take a message on ${topic} (${refusal}); check its access list and limits`,
    );
  }

  #dropOldest(): void {
    const { ledger } = this.#shiftWaiting();
    const full = `${HARD_BOUND.samples} messages or ${HARD_BOUND.bytes / 1024 ** 2} MiB wait for it, so the oldest are dropped`;
    if (this.online) ledger.drop("queue-full", () => `the MQTT broker is too slow and ${full}; send less`);
    else ledger.drop("bridge-down", () => `the MQTT broker is away and ${full}; bring it back`);
  }
}

/** Such a message goes alone: a hang-up can swallow the acknowledgements of others, which would then get the blame. */
function isOnLastAttempt({ failures = 0 }: Entry): boolean {
  return failures >= MAX_ATTEMPTS - 1;
}
