import { NO_BYTES } from "../bytes.ts";
import { encodeControl } from "../messages/encode.ts";
import type { StreamId } from "../messages/ids.ts";
import type { Heartbeat } from "../messages/submessage.ts";
import { GapWatch, REQUEST_INTERVAL_MS } from "./gap-watch.ts";
import { type Path, unwrap } from "./path.ts";
import { type Allowance, Reassembly } from "./reassembly.ts";
import { WINDOW } from "./reliable-output.ts";
import { Rhythm } from "./rhythm.ts";

/** Reminders grow ever rarer, and end when the next would be this far off. */
const LAST_REMINDER_MS = 3_600_000;
/** For this long after a loss, the next is expected. */
const LOSS_MEMORY_MS = 5000;
/** A claim that is repeated after this long is no stray copy. */
const CLAIM_PROOF_MS = 50;

/** Stands in the stream for a message that its sender has discarded. */
export const LOST_MESSAGE = NO_BYTES;

export interface InputPolicy {
  /** Bounds early messages and fragments. */
  readonly allowance?: Allowance;
  /** Until then nothing is kept for later, since it may be a stray from the sender's previous session. */
  readonly straysUntil?: number;
  /** Whether the host will raise `clearedUpTo`. */
  readonly needsClearance?: boolean;
}

/** The receiving half of a reliable stream. It acknowledges a message once that has been taken. */
export class ReliableInput {
  readonly reassembly: Reassembly;
  /** While anything is in here no message is taken, so the sender's window fills. */
  readonly holds = new Set<object>();
  /** No message from this number on is taken. A host that keeps a journal raises it as that is written. */
  clearedUpTo: number;
  /** When to ask again, unprompted. */
  deadline = Infinity;
  #next = 0;
  /** One past the newest message that the sender is known to have sent. */
  #announced = 0;
  /** The same, but without the word of anything that may be a stray. Only below this is a message ever given up. */
  #proven = 0;
  /** Messages from `next` on, each at its sequence number modulo the window. */
  readonly #slots: (Uint8Array | undefined)[];
  /** What the slots have taken from the allowance. The next message to deliver is always let in free. */
  readonly #charges: number[];
  #ackDue = false;
  /** The gap that was last reported. Every report makes the C client resend its whole window. */
  #reported = -1;
  #reminders = 0;
  #skipClaim: { readonly first: number; readonly at: number } | undefined;
  readonly #rhythm = new Rhythm();
  readonly #gapWatch = new GapWatch();
  #needsSignOfLife = false;

  constructor(
    private readonly path: Path,
    private readonly stream: StreamId,
    maxSubmessageSize: number,
    private readonly policy: InputPolicy,
    private readonly window = WINDOW,
  ) {
    this.reassembly = new Reassembly(maxSubmessageSize, policy.allowance);
    this.clearedUpTo = policy.needsClearance ? 0 : Infinity;
    this.#slots = new Array<undefined>(window).fill(undefined);
    this.#charges = new Array<number>(window).fill(0);
  }

  /** One past the last message that is here with no gap before it, and that message if it is still untaken. */
  get arrived(): { readonly position: number; readonly last?: Uint8Array } {
    let position = this.#next;
    while (position < this.#next + this.window && this.#slots[position % this.window]) position++;
    return { position, last: position > this.#next ? this.#slots[(position - 1) % this.window] : undefined };
  }

  /** Picks up a stream after a restart. Nothing before `position` will be delivered. */
  resumeAt(position: number, midParcel: boolean, now: number): void {
    this.#next = this.#announced = this.clearedUpTo = position;
    if (midParcel) this.reassembly.abandon("no start");
    this.wake(now);
  }

  /** Speaks first, since a sender with a full window may have fallen silent. */
  wake(now: number): void {
    this.path.lossAt = this.deadline = now;
    this.#reminders = 0;
  }

  /** Brings the next reminder forward, to `deadline` at the latest. */
  remindBy(deadline: number): void {
    this.deadline = Math.min(this.deadline, deadline);
  }

  handleMessage(wireSequence: number, message: Uint8Array, now: number): void {
    this.#rhythm.arrived(now);
    this.#ackDue = true;
    const sequence = unwrap(wireSequence, this.#next);
    if (sequence < this.#next) return;
    const slot = sequence % this.window;
    const inWindow = sequence < this.#next + this.window;
    if (sequence > this.#next) this.#gapWatch.noteMessage(sequence, inWindow && !!this.#slots[slot]);
    // News of a gap that has been open for long: the reminders start over.
    if (this.deadline > now + LOSS_MEMORY_MS) {
      this.#reported = -1;
      this.#reminders = 0;
    }
    this.#announce(sequence);
    if (!inWindow || this.#slots[slot]) return;
    if (sequence > this.#next) {
      const maybeStray = now < (this.policy.straysUntil ?? 0) && sequence > this.arrived.position;
      if (maybeStray || this.policy.allowance?.take(message.length) === false) return;
      this.#charges[slot] = message.length;
      this.#proven = Math.max(this.#proven, sequence + 1);
    }
    this.#slots[slot] = message;
  }

  /** Returns how many messages the sender has given up by it. */
  handleHeartbeat({ firstUnacked, lastSent }: Heartbeat, now: number): number {
    const skipped = Math.max(unwrap(firstUnacked, this.#next) - this.#next, 0);
    if (skipped > 0) {
      // Answering with an older position would make the C client wipe its send buffer.
      if (!this.#believesSkip(this.#next + skipped, now)) return 0;
      this.discard();
      this.reassembly.abandon("no start");
      this.#next += skipped;
    }
    this.#announce(unwrap(lastSent, this.#next));
    if (now >= (this.policy.straysUntil ?? 0)) {
      const end = Math.min(unwrap(lastSent, this.#next) + 1, this.#announced);
      this.#proven = Math.max(this.#proven, end);
    }
    this.#ackDue = true;
    this.#reported = -1;
    return skipped;
  }

  /** The peer has answered something of ours. */
  noteAnswer(): void {
    this.#gapWatch.noteAnswer();
  }

  /** True after a request that the sender may have nothing to answer with. Some other answer must then show that it hears us. */
  get needsSignOfLife(): boolean {
    return this.#needsSignOfLife;
  }

  /** The next message in order, if it is here and nothing holds the stream. */
  take(): Uint8Array | undefined {
    const slot = this.#next % this.window;
    const message = this.#slots[slot];
    if (!message || this.holds.size > 0 || this.#next >= this.clearedUpTo) return undefined;
    this.#vacate(slot);
    this.#next++;
    this.#ackDue = true;
    this.#reminders = 0;
    return message;
  }

  /** Lets go of every message and fragment. */
  discard(): void {
    for (const slot of this.#slots.keys()) this.#vacate(slot);
    this.reassembly.abandon();
  }

  /**
   * With `guessLoss`, a pause in the traffic draws a request for the next message. That is for the
   * C client, which sends no heartbeat while it is polled fast, and would never repair a lost tail.
   */
  pollControl(now: number, guessLoss: boolean): Uint8Array | undefined {
    const reminding = now >= this.deadline;
    this.#needsSignOfLife = false;
    if (!this.#ackDue && !reminding) return undefined;
    const guessing = guessLoss && this.holds.size === 0 && !this.#slots[this.#next % this.window];
    const gaps = this.#missing();
    const missing = gaps | (guessing && !this.#ackDue ? 1 : 0);
    if (gaps !== 0) this.path.lossAt = now;
    this.#ackDue = false;
    if (missing !== 0 && this.#reported === this.#next && !reminding) return undefined;
    this.#reported = missing === 0 ? -1 : this.#next;
    const wasHeard = gaps !== 0 && this.#watchGap(now);
    if (wasHeard && this.#skipDiscarded(now)) return undefined;

    // A sender that hears us is not spared by backing off.
    if (wasHeard) this.#reminders = 0;
    else if (reminding) this.#reminders++;
    const patience = wasHeard
      ? Math.max(this.path.timeout, REQUEST_INTERVAL_MS)
      : this.#patience(now) * 2 ** this.#reminders;
    this.deadline = (missing !== 0 || guessing) && patience < LAST_REMINDER_MS ? now + patience : Infinity;
    return encodeControl(this.path.address, {
      type: "ACKNACK",
      stream: this.stream,
      firstUnacked: this.#next,
      missing,
    });
  }

  /**
   * Under loss, a little more than the usual pause: on a slow line the next message may simply be
   * under way. Otherwise more than the longest, since firmware that waits for silence before it
   * writes again would be held up by each reminder.
   */
  #patience(now: number): number {
    const lossy = now - this.path.lossAt < LOSS_MEMORY_MS;
    return Math.max(this.path.timeout, lossy ? 3 * this.#rhythm.usualPause : 2 * this.#rhythm.longestPause);
  }

  /** Says whether the sender has heard the last request for the next message, and has not sent it. */
  #watchGap(now: number): boolean {
    const isGap = this.#next < this.#proven && !this.#slots[this.#next % this.window];
    if (!isGap || !this.path.profile.mayDiscardMessages) return false;
    // Nearly every gap is filled after the first request, which so costs nothing more.
    this.#needsSignOfLife = this.#gapWatch.isWatching(this.#next);
    return this.#gapWatch.noteRequest(this.#next, this.#proven, now);
  }

  /** Fills the gaps that the sender cannot fill, so that the stream goes on. Says whether it has. */
  #skipDiscarded(now: number): boolean {
    const end = this.#gapWatch.discardedBefore;
    if (end === undefined) return false;
    for (let sequence = this.#next; sequence < end; sequence++)
      this.#slots[sequence % this.window] ??= LOST_MESSAGE;
    this.#gapWatch.reset();
    // The host delivers what has waited when it next runs, and the acknowledgement follows that.
    this.deadline = now;
    return true;
  }

  #believesSkip(first: number, now: number): boolean {
    if (!this.path.profile.mayDiscardMessages || now < (this.policy.straysUntil ?? 0)) return false;
    if (this.#skipClaim?.first !== first) this.#skipClaim = { first, at: now };
    return now - this.#skipClaim.at >= CLAIM_PROOF_MS;
  }

  #vacate(slot: number): void {
    if (this.#charges[slot] > 0) this.policy.allowance?.give(this.#charges[slot]);
    this.#charges[slot] = 0;
    this.#slots[slot] = undefined;
  }

  #announce(sequence: number): void {
    this.#announced = Math.max(this.#announced, Math.min(sequence + 1, this.#next + this.window));
  }

  #missing(): number {
    let bits = 0;
    for (let i = 0; i < Math.min(this.#announced - this.#next, WINDOW); i++) {
      if (!this.#slots[(this.#next + i) % this.window]) bits |= 1 << i;
    }
    return bits;
  }
}
