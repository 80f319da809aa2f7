import type { AgentChannel, QueuedSubmessage } from "@xrce/protocol";
import { ITEM_OVERHEAD, type Quota } from "../broker/index.ts";

/**
 * This many streams cost nothing. That is a best-effort and a reliable one each way, which is all that firmware
 * has.
 */
const FREE_STREAMS = 4;
const STREAM_COST = 8 * ITEM_OVERHEAD;

/** Charges a client's quota for its streams, and for what is queued in them or sent and not yet acknowledged. */
export class OutputQuota {
  readonly #quota: Quota;
  /** The part of `charged` that is for submessages, and not for the streams themselves. */
  #outgoing = 0;
  #charged = 0;

  constructor(quota: Quota) {
    this.#quota = quota;
  }

  /** A client that is over its quota is sent one submessage at a time, so that it can still work its way back. */
  get mustWait(): boolean {
    return this.#outgoing > 0 && this.#quota.exceeded;
  }

  allowsStream(channel: AgentChannel): boolean {
    this.update(channel);
    return channel.streamCount < FREE_STREAMS || !this.#quota.exceeded;
  }

  add({ size }: QueuedSubmessage): void {
    this.#outgoing += size + ITEM_OVERHEAD;
    this.#setCharge(this.#charged + size + ITEM_OVERHEAD);
  }

  /** Counts again what the channel holds, and so gives back what has been acknowledged since. */
  update(channel: AgentChannel): void {
    this.#outgoing = 0;
    for (const { heldBytes, unsentCount } of channel.outputs.values()) {
      this.#outgoing += heldBytes + unsentCount * ITEM_OVERHEAD;
    }
    this.#setCharge(this.#outgoing + Math.max(channel.streamCount - FREE_STREAMS, 0) * STREAM_COST);
  }

  release(): void {
    this.#setCharge(0);
  }

  #setCharge(total: number): void {
    this.#quota.charge(total - this.#charged);
    this.#charged = total;
  }
}
