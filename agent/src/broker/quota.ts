import type { Allowance } from "@xrce/protocol";

/**
 * What a kept sample is charged besides its bytes. It is generous, since its objects lie on V8's limited heap and
 * its bytes do not.
 */
export const ITEM_OVERHEAD = 512;

/** One client's share of something, which also counts against the share of all. */
export class Quota implements Allowance {
  used = 0;
  /** Called on a shared quota whenever it is the reason why a client's own allows no more. */
  onShortage: (() => void) | undefined;
  readonly #shared: Quota | undefined;
  /**
   * The client may use this much even when the shared quota is full, so that a greedy client cannot starve a modest
   * one.
   */
  readonly #guaranteed: number;

  constructor(
    readonly limit: number,
    shared?: Quota,
    guaranteed = 0,
  ) {
    this.#shared = shared;
    this.#guaranteed = guaranteed;
  }

  get exceeded(): boolean {
    return !this.#allows(0);
  }

  /** Takes the amount if the limit allows it, and says whether it did. */
  take(amount: number): boolean {
    const allowed = this.#allows(amount);
    if (allowed) this.charge(amount);
    return allowed;
  }

  /**
   * Takes the amount even if it is over the limit. The caller must then drop something until the quota is no longer
   * `exceeded`.
   */
  charge(amount: number): void {
    this.used += amount;
    this.#shared?.charge(amount);
  }

  give(amount: number): void {
    this.charge(-amount);
  }

  #allows(amount: number): boolean {
    const wanted = this.used + amount;
    if (wanted > this.limit) return false;
    if (wanted <= this.#guaranteed || !this.#shared || this.#shared.#allows(amount)) return true;
    this.#shared.onShortage?.();
    return false;
  }
}
