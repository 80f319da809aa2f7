import { Queue } from "../queue.ts";
import type { OutgoingMessage, QueuedSubmessage } from "./send-queue.ts";

/**
 * The most messages that a reliable stream has under way. eProsima's agent accepts no more, and one ACKNACK can
 * name no more.
 */
export const WINDOW = 16;

interface SentMessage {
  readonly message: OutgoingMessage;
  /** The submessages whose last byte it carries. */
  readonly submessages: readonly QueuedSubmessage[];
  sentAt: number;
  resent: boolean;
  /** Whether the peer has asked for it since it was last sent. */
  requested: boolean;
}

/**
 * The messages of a reliable stream that have been sent and not yet acknowledged. They have the sequence numbers
 * from `first` up to but excluding `end`, without a gap. A message never changes once it has its number.
 */
export class SendWindow {
  readonly #messages = new Queue<SentMessage>();
  #first = 0;
  /** Spares `nextResend` its search, which would otherwise run before every new message. */
  #anyRequested = false;

  get first(): number {
    return this.#first;
  }

  get end(): number {
    return this.#first + this.#messages.length;
  }

  get length(): number {
    return this.#messages.length;
  }

  get bytes(): number {
    let bytes = 0;
    for (let index = 0; index < this.length; index++) bytes += this.#messages.at(index)!.message.length;
    return bytes;
  }

  get submessages(): QueuedSubmessage[] {
    return this.#messages.toArray().flatMap(({ submessages }) => submessages);
  }

  /** When the oldest message was last sent, if there is one. */
  get oldestSentAt(): number | undefined {
    return this.#messages.at(0)?.sentAt;
  }

  /** Gives the next message this number. The window must be empty. */
  moveTo(sequence: number): void {
    this.#first = sequence;
  }

  /**
   * Keeps a message that has the number `end`. One that is `requested` has yet to be sent, and `nextResend` will
   * give it.
   */
  add(
    message: OutgoingMessage,
    submessages: readonly QueuedSubmessage[],
    now: number,
    requested = false,
  ): void {
    this.#messages.push({ message, submessages, sentAt: now, resent: false, requested });
    this.#anyRequested ||= requested;
  }

  /**
   * Lets go of the messages before `sequence`, of which there must be some. It returns when the newest of them was
   * sent.
   */
  acknowledge(sequence: number): number {
    let sentAt = NaN;
    for (; this.#first < sequence; this.#first++) sentAt = this.#messages.shift()!.sentAt;
    return sentAt;
  }

  /**
   * Marks the messages that the bitmap of an ACKNACK names, whose lowest bit stands for `first`. The C client
   * repeats its request after every message that it receives, so one that has been resent gets `timeout` to arrive.
   */
  request(missing: number, now: number, timeout: number): void {
    for (let index = 0; index < Math.min(this.length, WINDOW); index++) {
      const sent = this.#messages.at(index)!;
      if (missing & (1 << index) && (!sent.resent || now - sent.sentAt >= timeout)) {
        sent.requested = this.#anyRequested = true;
      }
    }
  }

  /** Returns the oldest message that the peer has asked for, and counts it as sent now. */
  nextResend(now: number): OutgoingMessage | undefined {
    if (!this.#anyRequested) return undefined;
    const sent = this.#messages.toArray().find(({ requested }) => requested);
    this.#anyRequested = sent !== undefined;
    if (!sent) return undefined;
    sent.requested = false;
    sent.resent = true;
    sent.sentAt = now;
    return sent.message;
  }
}
