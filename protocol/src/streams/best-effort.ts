/** Best-effort streams number their messages only so that the receiver can drop what is repeated or out of order. */
import type { StreamId } from "../messages/ids.ts";
import { type Path, unwrap } from "./path.ts";
import { type OutgoingMessage, type OutputStream, type QueuedSubmessage, SendQueue } from "./send-queue.ts";

/** While the link is free, a stream queues this many messages' worth before its writer has to wait. */
const BURST_MESSAGES = 16;
/**
 * When this many messages in rising order have been refused as old over this long, the newest accepted message is
 * taken for a stray, and the stream continues from them.
 */
const STRAY_PROOF = { messages: 5, milliseconds: 500 };

export class BestEffortOutput implements OutputStream {
  readonly hasFragmented = false;
  readonly inDoubt = [];
  readonly #path: Path;
  readonly #queue: SendQueue;
  #next = 0;

  constructor(path: Path, stream: StreamId) {
    this.#path = path;
    this.#queue = new SendQueue(path, stream);
  }

  get hasRoom(): boolean {
    return this.#queue.hasRoomIn(this.#path.congested ? 1 : BURST_MESSAGES);
  }

  get hasRoomForLatest(): boolean {
    return this.hasRoom;
  }

  get confirmed(): boolean {
    return this.#queue.length === 0;
  }

  get unsentCount(): number {
    return this.#queue.length;
  }

  get unsent(): QueuedSubmessage[] {
    return this.#queue.toArray();
  }

  get heldBytes(): number {
    return this.#queue.bytes;
  }

  /** The sequence number of the next message. */
  get position(): number {
    return this.#next;
  }

  /** The submessage must fit in one message, since only reliable streams have fragments. */
  push(submessage: QueuedSubmessage): void {
    this.#queue.push(submessage);
  }

  restore(position: number): void {
    this.#next = position;
  }

  pollData(): OutgoingMessage | undefined {
    return this.#queue.length > 0 ? this.#queue.nextMessage(this.#next++) : undefined;
  }
}

export class BestEffortInput {
  #newest: number | undefined;
  /** The run of messages that have been refused since the last was accepted. */
  #refused: { since: number; count: number; latest: number } | undefined;

  /** Accepts only a message that is newer than every one before it. */
  accept(sequence: number, now: number): boolean {
    const isNew = this.#newest === undefined || unwrap(sequence, this.#newest) > this.#newest;
    if (!isNew && !this.#provesStray(sequence, now)) return false;
    this.#newest = sequence;
    this.#refused = undefined;
    return true;
  }

  /**
   * A late message from the client's previous session may have a far higher number than those of this one. If it
   * stayed the newest, it would shut out thousands of good messages. So a steady run of refused ones overrules it.
   */
  #provesStray(sequence: number, now: number): boolean {
    const refused = this.#refused;
    if (!refused || unwrap(sequence, refused.latest) < refused.latest) {
      this.#refused = { since: now, count: 1, latest: sequence };
      return false;
    }
    if (sequence !== refused.latest) refused.count++;
    refused.latest = sequence;
    return refused.count >= STRAY_PROOF.messages && now - refused.since >= STRAY_PROOF.milliseconds;
  }
}
