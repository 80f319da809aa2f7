/**
 * Tells a message that the sender no longer has from one that the network keeps losing.
 *
 * After an ACKNACK that is older than the last one, the C client empties its send buffer. If a message
 * in there was lost, the client can never send it again, and yet it never says so. A receiver that kept
 * waiting would stop the stream for good.
 *
 * The only evidence is that the sender hears our requests, and the message still does not come. A
 * request that may not have reached the sender proves nothing, so an outage of any length, in one
 * direction or both, never makes us give up a message.
 */

/** With a quarter of all messages lost each way, a message that exists fails this often once in ten million gaps. */
const REQUESTS_IN_VAIN = 20;
/** Interference can garble every long frame for a while, and let the short ones through. */
const LEAST_WAIT_MS = 3000;
/** Requests are at least this far apart, so that a resent message has time to cross a queue. */
export const REQUEST_INTERVAL_MS = 50;

export class GapWatch {
  /** The number of the first missing message, and one past the last that was missing when we first asked. */
  #gap: { readonly first: number; readonly end: number } | undefined;
  #requestsInVain = 0;
  #firstInVainAt = 0;
  #requestedAt = 0;
  /** The number of the last message that came a second time. */
  #lastDuplicate = Infinity;
  /** What has happened since the last request. */
  #resent = false;
  #answered = false;
  #arrived = false;

  /** A message has come on the stream. The C client answers a request by resending all that it has, in order. */
  noteMessage(sequence: number, isDuplicate: boolean): void {
    this.#arrived = true;
    if (!isDuplicate) return;
    this.#resent ||= sequence <= this.#lastDuplicate;
    this.#lastDuplicate = sequence;
  }

  /** The sender has answered something else of ours, so our messages reach it. */
  noteAnswer(): void {
    this.#answered = true;
  }

  /**
   * Call it when the message `first` is about to be requested again, while all before `end` are known to
   * have been sent. It returns whether the sender has heard the previous request.
   */
  noteRequest(first: number, end: number, now: number): boolean {
    const isRepeat = this.isWatching(first);
    if (isRepeat && now - this.#requestedAt < REQUEST_INTERVAL_MS) return false;
    // While other messages are arriving, the resent one may still be in the queue behind them.
    const heard = isRepeat && (this.#resent || (this.#answered && !this.#arrived));
    if (heard && this.#requestsInVain++ === 0) this.#firstInVainAt = now;
    if (!isRepeat) {
      this.#gap = { first, end };
      this.#requestsInVain = 0;
      this.#lastDuplicate = Infinity;
    }
    this.#requestedAt = now;
    this.#resent = this.#answered = this.#arrived = false;
    return heard;
  }

  isWatching(sequence: number): boolean {
    return this.#gap?.first === sequence;
  }

  /** Once the evidence is enough: the sender has none of the missing messages before this number. */
  get discardedBefore(): number | undefined {
    const waited = this.#requestedAt - this.#firstInVainAt;
    return this.#requestsInVain >= REQUESTS_IN_VAIN && waited >= LEAST_WAIT_MS ? this.#gap!.end : undefined;
  }

  reset(): void {
    this.#gap = undefined;
    this.#requestsInVain = 0;
  }
}
