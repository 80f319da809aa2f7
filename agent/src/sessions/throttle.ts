import { now } from "@xrce/transports";

const SENDERS_AT_FULL_RATE = 50;

/** Bounds the answers to senders without a session, whose addresses may be forged to aim them at someone. */
export class Throttle {
  private readonly counts = new Map<string, number>();
  private total = 0;
  private since = -Infinity;

  constructor(private readonly perSecond: number) {}

  admits(sender: string): boolean {
    if (now() - this.since >= 1000) {
      this.since = now();
      this.total = 0;
      this.counts.clear();
    }
    const count = this.counts.get(sender) ?? 0;
    if (count >= this.perSecond || this.total >= this.perSecond * SENDERS_AT_FULL_RATE) return false;
    this.counts.set(sender, count + 1);
    this.total++;
    return true;
  }
}
