import { realpath } from "node:fs/promises";
import { Alarm, now } from "@xrce/common";

/** A start bit, eight of data and a stop bit. */
const BITS_PER_BYTE = 10;
/** How far writes may run ahead of the line, so that it stays fed if a timer is late. Windows ticks every 16 ms. */
const LEAD_MS = process.platform === "win32" ? 16 : 1;
/** Writes stay a little below the line's rate. At the full rate, a backlog in the adapter would never shrink. */
const SHARE_OF_LINE = 0.96;

/** Whether a device probably ignores its baud rate. Most USB CDC devices go at the speed of USB, whatever is set. */
export async function hasNominalRate(path: string): Promise<boolean> {
  return /(ttyACM|usbmodem)[^/]*$/.test(await realpath(path).catch(() => path));
}

/**
 * Reports a port as busy while its writer is ahead of the baud rate. Adapters, radios and pseudoterminals accept
 * bytes long before they send them. Without pacing they would build up a backlog, which an acknowledgement or an
 * urgent message could not overtake.
 */
export class Pacer {
  busy = false;
  readonly #baud: number;
  readonly #drained: () => void;
  /** The time at which the line will have sent everything. It is absolute, so timers' rounding does not add up. */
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
