import type { Allowance } from "@xrce/protocol";

/** What a kept sample counts for besides its bytes. It is generous, since objects fill the heap and bytes do not. */
export const ITEM_OVERHEAD = 512;

/** One client's share of something, which also counts against the share of all. */
export class Quota implements Allowance {
  used = 0;
  /** Called on a shared quota whenever it is the reason why a client's own allows no more. */
  onShortage: (() => void) | undefined;

  constructor(
    readonly limit: number,
    private readonly shared?: Quota,
    /** This much is the client's even when all that is shared is taken, so that the modest do not notice. */
    private readonly guaranteed = 0,
  ) {}

  get exceeded(): boolean {
    return !this.allows(0);
  }

  take(amount: number): boolean {
    const allowed = this.allows(amount);
    if (allowed) this.charge(amount);
    return allowed;
  }

  /** Takes regardless. The caller then sheds until it is no longer `exceeded`. */
  charge(amount: number): void {
    this.used += amount;
    this.shared?.charge(amount);
  }

  give(amount: number): void {
    this.charge(-amount);
  }

  private allows(amount: number): boolean {
    const wanted = this.used + amount;
    if (wanted > this.limit) return false;
    if (wanted <= this.guaranteed || !this.shared || this.shared.allows(amount)) return true;
    this.shared.onShortage?.();
    return false;
  }
}
