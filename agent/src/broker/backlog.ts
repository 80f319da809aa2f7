import { compact, Queue } from "@xrce/protocol";
import { ITEM_OVERHEAD, type Quota } from "./quota.ts";

export interface Bound {
  readonly samples: number;
  readonly bytes: number;
}

/** No queue of samples grows past this, whatever its QoS. */
export const HARD_BOUND: Bound = { samples: 16_384, bytes: 32 * 1024 * 1024 };

/** A queue of samples that counts its bytes, and charges them to its owner's quota. */
export class Backlog {
  readonly #quota: Quota | undefined;
  readonly #samples = new Queue<Uint8Array>();
  #bytes = 0;

  constructor(quota?: Quota) {
    this.#quota = quota;
  }

  get length(): number {
    return this.#samples.length;
  }

  get oldest(): Uint8Array | undefined {
    return this.#samples.at(0);
  }

  push(sample: Uint8Array): void {
    this.#samples.push(compact(sample));
    this.#bytes += sample.length;
    this.#quota?.charge(sample.length + ITEM_OVERHEAD);
  }

  shift(): void {
    const { length } = this.#samples.shift()!;
    this.#bytes -= length;
    this.#quota?.give(length + ITEM_OVERHEAD);
  }

  /**
   * Whether it is over the bound, or its owner is over the quota. A single sample never counts as too much, however
   * large it is.
   */
  exceeds(bound: Bound): boolean {
    return this.length > 1 && (this.length > bound.samples || this.#bytes > bound.bytes || this.overQuota);
  }

  get overQuota(): boolean {
    return this.#quota?.exceeded ?? false;
  }

  clear(): void {
    this.#quota?.give(this.#bytes + this.length * ITEM_OVERHEAD);
    this.#samples.clear();
    this.#bytes = 0;
  }

  toArray(): Uint8Array[] {
    return this.#samples.toArray();
  }
}
