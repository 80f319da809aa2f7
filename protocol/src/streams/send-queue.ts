/** Packs waiting submessages into messages, and cuts those that are too large into fragments (DDS-XRCE 8.3.4). */
import { align4, viewOf } from "../bytes.ts";
import { encodeSubmessage } from "../messages/encode.ts";
import { newMessage, SUBHEADER_SIZE, writeBigEndian32, writeSubheader } from "../messages/header.ts";
import { kindOf, ObjectKind, type StreamId } from "../messages/ids.ts";
import { Flag, type ObjectRequest, type Submessage, SubmessageId } from "../messages/submessage.ts";
import { Queue } from "../queue.ts";
import type { Path } from "./path.ts";

/** What precedes the body of a queued submessage: the submessage header, the request id and the object id. */
export const REQUEST_OVERHEAD = SUBHEADER_SIZE + 4;

/** From this size on, allocating a buffer for a copy of a fragment costs more than sending it in two pieces. */
const LARGE_FRAGMENT = 4096;

/** A message that is ready to send. That of a large fragment is in two pieces, whose tail is a view of the sample. */
export type OutgoingMessage =
  Uint8Array | { readonly head: Uint8Array; readonly tail: Uint8Array; readonly length: number };

/** A stream towards the peer, as the host of a `Channel` sees it. */
export interface OutputStream {
  /** Whether a submessage that is pushed now would leave without waiting for an acknowledgement or for the link. */
  readonly hasRoom: boolean;
  /** Like `hasRoom`, but also false while a slow peer would get to the submessage only once it is stale. */
  readonly hasRoomForLatest: boolean;
  /** Whether everything has left and, on a reliable stream, has been acknowledged. */
  readonly confirmed: boolean;
  /** The submessages that have not left yet, or have left only in part. */
  readonly unsent: readonly QueuedSubmessage[];
  readonly unsentCount: number;
  /** The submessages that have left whole and are not acknowledged, so that they may or may not have arrived. */
  readonly inDoubt: readonly QueuedSubmessage[];
  /** The size of all that is unsent or unacknowledged. */
  readonly heldBytes: number;
  /** Queues a submessage even if there is no room. It is the host that bounds the queue, by heeding `hasRoom`. */
  push(submessage: QueuedSubmessage): void;
}

/** A submessage that waits for its place in a message. Its body is not copied until then, and must not change. */
export class QueuedSubmessage {
  readonly size: number;

  constructor(
    readonly id: number,
    readonly requestId: number,
    readonly objectId: number,
    readonly body: Uint8Array,
    readonly flags: number = Flag.littleEndian,
  ) {
    this.size = REQUEST_OVERHEAD + body.length;
  }

  static of(submessage: Submessage & ObjectRequest): QueuedSubmessage {
    const { id, flags, payload } = encodeSubmessage(submessage);
    return new QueuedSubmessage(id, submessage.requestId, submessage.objectId, viewOf(payload, 4), flags);
  }

  /** Writes everything but the body, and returns the offset at which the body goes. */
  writeLead(into: Uint8Array, at: number): number {
    writeSubheader(into, at, this.id, this.flags, this.size - SUBHEADER_SIZE);
    writeBigEndian32(into, at + SUBHEADER_SIZE, (this.requestId << 16) | this.objectId);
    return at + REQUEST_OVERHEAD;
  }
}

/**
 * The unsent submessages of one stream. Messages are made as late as possible, so that as many share one as the
 * peer can take.
 */
export class SendQueue {
  readonly #path: Path;
  readonly #stream: StreamId;
  readonly #submessages = new Queue<QueuedSubmessage>();
  #bytes = 0;
  /** How many bytes of the oldest submessage have already left in fragments. */
  #cut = 0;
  #completed: QueuedSubmessage[] = [];
  #mustBeReadFirst = false;

  constructor(path: Path, stream: StreamId) {
    this.#path = path;
    this.#stream = stream;
  }

  get length(): number {
    return this.#submessages.length;
  }

  /** What the waiting submessages will take up in messages. */
  get bytes(): number {
    return this.#bytes;
  }

  /**
   * How many messages the oldest submessage takes in all. It is 1 for one that needs no fragments, or for an empty
   * queue.
   */
  get fragmentsAhead(): number {
    const size = this.#submessages.at(0)?.size ?? 0;
    const { capacity } = this.#path;
    return size <= capacity ? 1 : Math.ceil(size / (capacity - SUBHEADER_SIZE));
  }

  /** The submessages whose last byte is in the latest message. */
  get completed(): readonly QueuedSubmessage[] {
    return this.#completed;
  }

  /**
   * Whether the latest message has to be acknowledged before another is sent. That is so after the last fragment
   * of a reply that the peer will read past, since it would read into the slot of the next message.
   */
  get mustBeReadFirst(): boolean {
    return this.#mustBeReadFirst;
  }

  /** Whether another submessage could leave with the next `messages` messages. */
  hasRoomIn(messages: number): boolean {
    const { capacity, profile } = this.#path;
    return this.#bytes < messages * capacity && this.length < messages * profile.submessagesPerMessage;
  }

  push(submessage: QueuedSubmessage): void {
    this.#submessages.push(submessage);
    this.#bytes += align4(submessage.size);
  }

  shift(): QueuedSubmessage {
    const submessage = this.#submessages.shift()!;
    this.#bytes -= align4(submessage.size);
    return submessage;
  }

  toArray(): QueuedSubmessage[] {
    return this.#submessages.toArray();
  }

  /** Makes the next message, with this sequence number. The queue must not be empty. */
  nextMessage(sequence: number): OutgoingMessage {
    const oldest = this.#submessages.at(0)!;
    const fragmented = oldest.size > this.#path.capacity;
    this.#completed = [];
    const message = fragmented ? this.#nextFragment(oldest, sequence) : this.#nextBatch(sequence);
    this.#mustBeReadFirst = fragmented && this.#cut === 0 && this.#isReadPast(oldest);
    return message;
  }

  /** Whether the peer reads beyond the end of this submessage, so that nothing may follow it. */
  #isReadPast({ id, objectId }: QueuedSubmessage): boolean {
    const { readsPastReplies } = this.#path.profile;
    return readsPastReplies && id === SubmessageId.DATA && kindOf(objectId) === ObjectKind.requester;
  }

  /** Packs as many whole submessages as fit. Each starts at a multiple of four bytes, and the last is not padded. */
  #nextBatch(sequence: number): Uint8Array {
    const { address, mtu, capacity, profile } = this.#path;
    let size = mtu - capacity;
    let count = 0;
    while (count < this.length && count < profile.submessagesPerMessage) {
      const submessage = this.#submessages.at(count)!;
      if (align4(size) + submessage.size > mtu) break;
      size = align4(size) + submessage.size;
      count++;
      if (this.#isReadPast(submessage)) break;
    }
    const message = newMessage(address, this.#stream, sequence, size);
    for (let offset = mtu - capacity; count > 0; count--) {
      const submessage = this.shift();
      this.#completed.push(submessage);
      message.set(submessage.body, submessage.writeLead(message, offset));
      offset = align4(offset + submessage.size);
    }
    return message;
  }

  /** A fragment has its message to itself and is not padded, since the C client understands nothing else. */
  #nextFragment(submessage: QueuedSubmessage, sequence: number): OutgoingMessage {
    const { address, mtu, capacity } = this.#path;
    const start = mtu - capacity + SUBHEADER_SIZE;
    const length = Math.min(mtu - start, submessage.size - this.#cut);
    const last = this.#cut + length === submessage.size;
    // The first fragment begins with the lead of the submessage, so its offset into the body is negative.
    const from = this.#cut - REQUEST_OVERHEAD;
    const tail = viewOf(submessage.body, Math.max(from, 0), from + length);
    const apart = tail.length >= LARGE_FRAGMENT;
    const head = newMessage(address, this.#stream, sequence, start + length - (apart ? tail.length : 0));
    const flags = Flag.littleEndian | (last ? Flag.lastFragment : 0);
    writeSubheader(head, start - SUBHEADER_SIZE, SubmessageId.FRAGMENT, flags, length);
    const tailAt = this.#cut === 0 ? submessage.writeLead(head, start) : start;
    if (!apart) head.set(tail, tailAt);

    this.#cut = last ? 0 : this.#cut + length;
    if (last) this.#completed.push(this.shift());
    return apart ? { head, tail, length: start + length } : head;
  }
}
