import { NO_BYTES } from "../bytes.ts";
import { encodeControl } from "../messages/encode.ts";
import type { StreamId } from "../messages/ids.ts";
import type { Heartbeat } from "../messages/submessage.ts";
import { ArrivalGaps } from "./arrival-gaps.ts";
import { type DiscardWatch, REQUEST_INTERVAL_MS } from "./discard-watch.ts";
import { type Path, unwrap } from "./path.ts";
import { type Allowance, Reassembly } from "./reassembly.ts";
import { WINDOW } from "./send-window.ts";

/** Reminders grow ever rarer, and they end when the next would be this far off. */
const LAST_REMINDER_MS = 3_600_000;
/** For this long after a loss, the link counts as lossy, and a pause is more readily taken for another loss. */
const LOSS_MEMORY_MS = 5000;

/** Stands in the stream for a message that its sender has discarded. */
export const LOST_MESSAGE = NO_BYTES;

/** How the reliable inputs of a channel treat what arrives. */
export interface InputPolicy {
  /** Bounds the memory of messages that have come early, and of fragments. */
  readonly allowance?: Allowance;
  /** Until this time, no message behind a gap is kept, since it may be a stray from the sender's previous session. */
  readonly straysUntil?: number;
  /** Whether the host saves stream positions. A message is then delivered only once `allowDelivery` has covered it. */
  readonly journaled?: boolean;
}

/**
 * The receiving half of a reliable stream (DDS-XRCE 8.3.5.11 and 8.3.5.12). These invariants hold:
 *
 * - Messages are taken in the order of their numbers, each once, and `#next` only grows.
 * - A message is acknowledged when it has been taken, not when it arrives. So a sender can never be more than one
 *   window ahead of the host, and an acknowledged message has been acted on.
 * - No ACKNACK names an older position than an earlier one did, since that makes the C client empty its send buffer.
 *
 * A reminder is an ACKNACK that no message or HEARTBEAT has drawn. It repeats a request that may have been lost, or
 * it asks a sender that omits heartbeats for a message that it may have sent in vain.
 */
export class ReliableInput {
  readonly reassembly: Reassembly;
  readonly #path: Path;
  readonly #stream: StreamId;
  readonly #policy: InputPolicy;
  readonly #window: number;

  /** The number of the next message to be taken. */
  #next = 0;
  /** The messages from `#next` on, each at its sequence number modulo the window. */
  readonly #slots: (Uint8Array | undefined)[];
  /**
   * What each slot has taken from the allowance. The next message is let in free, so that the stream can always go
   * on.
   */
  readonly #charges: number[];
  /** While this has a member, no message is taken. */
  readonly #holders = new Set<object>();
  /** No message from this number on is taken. */
  #allowedUpTo: number;

  /** One past the newest message that the sender is said to have sent. */
  #announced = 0;
  /** Present if the sender may discard messages that it has not had acknowledged. */
  readonly #discards: DiscardWatch | undefined;

  #ackDue = false;
  /**
   * The gap that was last reported, or -1. Each gap is reported once, since a report makes the C client resend its
   * whole window.
   */
  #reported = -1;
  #remindAt = Infinity;
  #reminders = 0;
  readonly #arrivalGaps = new ArrivalGaps();

  constructor(
    path: Path,
    stream: StreamId,
    maxSubmessageSize: number,
    policy: InputPolicy,
    window = WINDOW,
    discards?: DiscardWatch,
  ) {
    this.#path = path;
    this.#stream = stream;
    this.#policy = policy;
    this.#window = window;
    this.#discards = discards;
    this.reassembly = new Reassembly(maxSubmessageSize, policy.allowance);
    this.#allowedUpTo = policy.journaled ? 0 : Infinity;
    this.#slots = new Array<undefined>(window).fill(undefined);
    this.#charges = new Array<number>(window).fill(0);
  }

  /** When the next reminder is due. */
  get deadline(): number {
    return this.#remindAt;
  }

  /**
   * The number of the first message that has not arrived, and the message before that if it is still waiting to be
   * taken.
   */
  get arrived(): { readonly position: number; readonly last?: Uint8Array } {
    let position = this.#next;
    while (position < this.#next + this.#window && this.#at(position)) position++;
    return { position, last: position > this.#next ? this.#at(position - 1) : undefined };
  }

  hold(holder: object): void {
    this.#holders.add(holder);
  }

  release(holder: object): void {
    this.#holders.delete(holder);
  }

  allowDelivery(upTo: number): void {
    this.#allowedUpTo = upTo;
  }

  /** Continues a stream after a restart. Nothing before `position` will be delivered. */
  restore(position: number, midSample: boolean, now: number): void {
    this.#next = this.#announced = this.#allowedUpTo = position;
    if (midSample) this.reassembly.abandon("no start");
    this.wake(now);
  }

  /** Makes a reminder due at once, since a sender whose window filled during an outage may have fallen silent. */
  wake(now: number): void {
    this.#path.lossAt = this.#remindAt = now;
    this.#reminders = 0;
  }

  /** Brings the next reminder forward, to `deadline` at the latest. */
  remindBy(deadline: number): void {
    this.#remindAt = Math.min(this.#remindAt, deadline);
  }

  handleMessage(wireSequence: number, message: Uint8Array, now: number): void {
    this.#arrivalGaps.noteArrival(now);
    this.#ackDue = true;
    const sequence = unwrap(wireSequence, this.#next);
    if (sequence < this.#next) return;
    const slot = sequence % this.#window;
    const inWindow = sequence < this.#next + this.#window;
    if (sequence > this.#next) this.#discards?.noteMessage(sequence, inWindow && !!this.#slots[slot]);
    // The reminders had backed off far, but the sender is evidently there again, so they start over.
    if (this.#remindAt > now + LOSS_MEMORY_MS) {
      this.#reported = -1;
      this.#reminders = 0;
    }
    this.#announce(sequence);
    if (!inWindow || this.#slots[slot]) return;
    if (sequence > this.#next) {
      const maybeStray = this.#expectsStrays(now) && sequence > this.arrived.position;
      if (maybeStray || this.#policy.allowance?.take(message.length) === false) return;
      this.#charges[slot] = message.length;
      this.#discards?.noteSent(sequence + 1);
    }
    this.#slots[slot] = message;
  }

  /** Returns how many messages the sender has given up by this HEARTBEAT, which is nearly always none. */
  handleHeartbeat({ firstUnacked, lastSent }: Heartbeat, now: number): number {
    const skipped = Math.max(unwrap(firstUnacked, this.#next) - this.#next, 0);
    if (skipped > 0) {
      // A skip that is not believed goes unanswered, since our older position would make the C client empty its buffer.
      if (this.#expectsStrays(now) || !this.#discards?.believesSkip(this.#next + skipped, now)) return 0;
      this.discard();
      this.reassembly.abandon("no start");
      this.#next += skipped;
    }
    this.#announce(unwrap(lastSent, this.#next));
    if (!this.#expectsStrays(now))
      this.#discards?.noteSent(Math.min(unwrap(lastSent, this.#next) + 1, this.#announced));
    this.#ackDue = true;
    this.#reported = -1;
    return skipped;
  }

  /** The peer has answered a message of ours on some other stream. */
  noteAnswer(): void {
    this.#discards?.noteAnswer();
  }

  /** The next message in order, if it has arrived and nothing holds it back. It may be `LOST_MESSAGE`. */
  take(): Uint8Array | undefined {
    const slot = this.#next % this.#window;
    const message = this.#slots[slot];
    if (!message || this.#holders.size > 0 || this.#next >= this.#allowedUpTo) return undefined;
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
   * The next ACKNACK, if one is due. With `suspectsLoss`, a pause in the traffic draws a request for the next
   * message. That is for a sender that omits heartbeats, which would never notice the loss of its last messages.
   */
  pollControl(now: number, suspectsLoss: boolean): Uint8Array | undefined {
    const reminding = now >= this.#remindAt;
    if (!this.#ackDue && !reminding) return undefined;
    const guessing = suspectsLoss && this.#holders.size === 0 && !this.#at(this.#next);
    const gaps = this.#missing();
    const missing = gaps | (guessing && !this.#ackDue ? 1 : 0);
    if (gaps !== 0) this.#path.lossAt = now;
    this.#ackDue = false;
    if (missing !== 0 && this.#reported === this.#next && !reminding) return undefined;
    this.#reported = missing === 0 ? -1 : this.#next;
    const wasHeard = gaps !== 0 && !this.#at(this.#next) && this.#discards?.noteRequest(this.#next, now);
    if (wasHeard && this.#skipDiscarded(now)) return undefined;

    // Backing off spares a link that is down. A sender that hears us is asked again at a steady pace instead.
    if (wasHeard) this.#reminders = 0;
    else if (reminding) this.#reminders++;
    const wait = wasHeard
      ? Math.max(this.#path.timeout, REQUEST_INTERVAL_MS)
      : this.#firstReminderDelay(now) * 2 ** this.#reminders;
    this.#remindAt = (missing !== 0 || guessing) && wait < LAST_REMINDER_MS ? now + wait : Infinity;
    return encodeControl(this.#path.address, {
      type: "ACKNACK",
      stream: this.#stream,
      firstUnacked: this.#next,
      missing,
    });
  }

  /**
   * How long a pause must be to draw a reminder. On a lossy link that is a little more than the usual gap, since
   * on a slow line the next message may simply be under way. Otherwise it is more than the longest gap, since
   * firmware that waits for silence before it writes again would be held up by each reminder.
   */
  #firstReminderDelay(now: number): number {
    const lossy = now - this.#path.lossAt < LOSS_MEMORY_MS;
    const { usual, longest } = this.#arrivalGaps;
    return Math.max(this.#path.timeout, lossy ? 3 * usual : 2 * longest);
  }

  /**
   * Marks the messages that the sender no longer has as lost, so that the stream goes on. Says whether there were
   * any.
   */
  #skipDiscarded(now: number): boolean {
    const end = this.#discards!.takeDiscarded();
    if (end === undefined) return false;
    for (let sequence = this.#next; sequence < end; sequence++)
      this.#slots[sequence % this.#window] ??= LOST_MESSAGE;
    // The deadline makes the host flush again, which delivers what has waited and then acknowledges it.
    this.#remindAt = now;
    return true;
  }

  #expectsStrays(now: number): boolean {
    return now < (this.#policy.straysUntil ?? 0);
  }

  #at(sequence: number): Uint8Array | undefined {
    return this.#slots[sequence % this.#window];
  }

  #vacate(slot: number): void {
    if (this.#charges[slot] > 0) this.#policy.allowance?.give(this.#charges[slot]);
    this.#charges[slot] = 0;
    this.#slots[slot] = undefined;
  }

  #announce(sequence: number): void {
    this.#announced = Math.max(this.#announced, Math.min(sequence + 1, this.#next + this.#window));
  }

  /** The bitmap of an ACKNACK. Bit n is set if message `#next + n` has been announced and has not arrived. */
  #missing(): number {
    let bits = 0;
    for (let index = 0; index < Math.min(this.#announced - this.#next, WINDOW); index++) {
      if (!this.#at(this.#next + index)) bits |= 1 << index;
    }
    return bits;
  }
}
