import { type Channel, type Parcel, ReliableOutput } from "@xrce/protocol";
import { ITEM_OVERHEAD, type Quota } from "../quota.ts";

/** A best-effort and a reliable one each way, which is all that firmware has. */
const FREE_STREAMS = 4;
const STREAM_COST = 8 * ITEM_OVERHEAD;

/** Charges a client's quota for its streams, and for what it has been sent and has not acknowledged. */
export class Holdings {
  private outgoing = 0;
  private charged = 0;

  constructor(private readonly quota: Quota) {}

  /** Over its quota, a client is sent one thing at a time. */
  get mustWait(): boolean {
    return this.outgoing > 0 && this.quota.exceeded;
  }

  allowsStream(channel: Channel): boolean {
    this.settle(channel);
    return streamsOf(channel) < FREE_STREAMS || !this.quota.exceeded;
  }

  add(parcel: Parcel): void {
    this.outgoing += parcel.size + ITEM_OVERHEAD;
    this.chargeUpTo(this.charged + parcel.size + ITEM_OVERHEAD);
  }

  /** Gives back what has been acknowledged since. */
  settle(channel: Channel): void {
    this.outgoing = 0;
    for (const output of channel.outputs.values()) {
      this.outgoing += output.outbox.bytes + output.outbox.length * ITEM_OVERHEAD;
      if (output instanceof ReliableOutput) this.outgoing += output.unackedBytes;
    }
    this.chargeUpTo(this.outgoing + Math.max(streamsOf(channel) - FREE_STREAMS, 0) * STREAM_COST);
  }

  release(): void {
    this.chargeUpTo(0);
  }

  private chargeUpTo(total: number): void {
    this.quota.charge(total - this.charged);
    this.charged = total;
  }
}

function streamsOf({ inputCount, outputs }: Channel): number {
  return inputCount + outputs.size;
}
