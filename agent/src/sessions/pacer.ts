import type { DeliveryControl } from "@xrce/protocol";

/** A second's worth of bytes may go at once, as with eProsima's agent. */
const BURST_MS = 1000;

/** Spaces the samples of a read by its `maxBytesPerSecond` and `minPacePeriod`. */
export class Pacer {
  /** When the bytes sent so far would have been through at the permitted rate. */
  private paidUntil = -Infinity;
  private sentAt = -Infinity;

  constructor(private readonly control: DeliveryControl) {}

  /** The earliest time at which a sample of `size` bytes may go. */
  readyAt(size: number): number {
    return Math.max(
      this.paidUntil + Math.min(this.cost(size), BURST_MS),
      this.sentAt + this.control.minPacePeriod,
    );
  }

  record(size: number, now: number): void {
    this.paidUntil = Math.max(this.paidUntil, now - BURST_MS) + this.cost(size);
    this.sentAt = now;
  }

  private cost(size: number): number {
    return this.control.maxBytesPerSecond > 0 ? (size / this.control.maxBytesPerSecond) * 1000 : 0;
  }
}
