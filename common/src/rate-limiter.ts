import { now } from "./clock.ts";

const WINDOW_MS = 1000;

/**
 * Limits how often something happens in each second, both for each sender and for all of them together.
 * It guards answers to datagrams, since anyone can forge a sender's address to aim those answers at a victim.
 */
export class RateLimiter {
  readonly #perSender: number;
  readonly #inAll: number;
  /** Only what is allowed is counted, so this never has more than `inAll` entries. */
  readonly #counts = new Map<string, number>();
  #total = 0;
  #windowStart = -Infinity;

  constructor(perSender: number, inAll = perSender) {
    this.#perSender = perSender;
    this.#inAll = inAll;
  }

  /** Says whether it may happen once more, and if so counts it. */
  allows(sender = ""): boolean {
    if (now() - this.#windowStart >= WINDOW_MS) {
      this.#windowStart = now();
      this.#total = 0;
      this.#counts.clear();
    }
    const count = this.#counts.get(sender) ?? 0;
    if (count >= this.#perSender || this.#total >= this.#inAll) return false;
    this.#counts.set(sender, count + 1);
    this.#total++;
    return true;
  }
}
