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
/**
 * A HEARTBEAT that skips messages is believed once it is repeated after this long, since a stray copy would come
 * alone.
 */
const SKIP_PROOF_MS = 50;

export class DiscardWatch {
  readonly #solicitAnswer: (now: number) => void;
  /**
   * One past the newest message that is known to have been sent, leaving out the word of strays. Only one below it
   * is ever given up.
   */
  #sent = 0;
  /** The position to which a HEARTBEAT has asked us to skip, and when it first did. */
  #skipClaim: { readonly first: number; readonly at: number } | undefined;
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

  /** `solicitAnswer` sends something that the sender will answer even if it has nothing to resend. */
  constructor(solicitAnswer: (now: number) => void) {
    this.#solicitAnswer = solicitAnswer;
  }

  /** The sender has certainly sent every message before `end`. */
  noteSent(end: number): void {
    this.#sent = Math.max(this.#sent, end);
  }

  /**
   * The specification lets a sender give up messages in a HEARTBEAT. This says whether to believe one that begins
   * at `first`.
   */
  believesSkip(first: number, now: number): boolean {
    if (this.#skipClaim?.first !== first) this.#skipClaim = { first, at: now };
    return now - this.#skipClaim.at >= SKIP_PROOF_MS;
  }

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
   * Call it when the next message, `first`, is about to be requested. It returns whether the sender has heard the
   * previous request.
   */
  noteRequest(first: number, now: number): boolean {
    if (first >= this.#sent) return false;
    const isRepeat = this.#gap?.first === first;
    // The first request fills nearly every gap, so only a repeated one is worth the traffic of a sign of life.
    if (isRepeat) this.#solicitAnswer(now);
    if (isRepeat && now - this.#requestedAt < REQUEST_INTERVAL_MS) return false;
    // While other messages are arriving, the resent one may still be in the queue behind them.
    const heard = isRepeat && (this.#resent || (this.#answered && !this.#arrived));
    if (heard && this.#requestsInVain++ === 0) this.#firstInVainAt = now;
    if (!isRepeat) {
      this.#gap = { first, end: this.#sent };
      this.#requestsInVain = 0;
      this.#lastDuplicate = Infinity;
    }
    this.#requestedAt = now;
    this.#resent = this.#answered = this.#arrived = false;
    return heard;
  }

  /**
   * Once the evidence is enough, this returns a number before which the sender has none of the missing messages.
   * The watch then starts over.
   */
  takeDiscarded(): number | undefined {
    const waited = this.#requestedAt - this.#firstInVainAt;
    if (this.#requestsInVain < REQUESTS_IN_VAIN || waited < LEAST_WAIT_MS) return undefined;
    const { end } = this.#gap!;
    this.#gap = undefined;
    this.#requestsInVain = 0;
    return end;
  }
}
