import { realpath } from "node:fs/promises";
import { Alarm, now } from "@xrce/common";

/** A start bit, eight of data and a stop bit. */
const BITS_PER_BYTE = 10;
/** Enough to keep the line fed while a timer runs a little late. Those of Windows tick every 16 ms. */
const LEAD_MS = process.platform === "win32" ? 16 : 1;
/** At the full rate, whatever backlog one hiccup leaves in the adapter would stay there for good. */
const SHARE_OF_LINE = 0.96;

/** Most USB CDC devices go at the speed of USB, whatever rate they are given. */
export async function hasNominalRate(path: string): Promise<boolean> {
  return /(ttyACM|usbmodem)[^/]*$/.test(await realpath(path).catch(() => path));
}

/**
 * Works out how far a writer is ahead of the line. Adapters, radios and pseudoterminals take bytes
 * long before they send them, and nothing can overtake what they hold.
 */
export class Pacer {
  busy = false;
  readonly #baud: number;
  readonly #drained: () => void;
  /** When the line will have sent everything. Kept as a time, so that rounded timers add up to no error. */
  #idleAt = 0;
  readonly #alarm = new Alarm(() => this.#check());

  constructor(baud: number, drained: () => void) {
    this.#baud = baud;
    this.#drained = drained;
  }

  wrote(bytes: number): void {
    this.#idleAt =
      Math.max(this.#idleAt, now()) + (bytes * BITS_PER_BYTE * 1000) / (this.#baud * SHARE_OF_LINE);
    if (this.#idleAt - now() <= LEAD_MS) return;
    this.busy = true;
    this.#alarm.ringBy(this.#idleAt - LEAD_MS);
  }

  stop(): void {
    this.#alarm.cancel();
  }

  #check(): void {
    if (this.#idleAt - now() > LEAD_MS) return this.#alarm.ringBy(this.#idleAt - LEAD_MS);
    this.busy = false;
    this.#drained();
  }
}
