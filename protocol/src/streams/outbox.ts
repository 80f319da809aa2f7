import { align4, viewOf } from "../bytes.ts";
import { encodeSubmessage } from "../messages/encode.ts";
import { newMessage, SUBHEADER_SIZE, writeBigEndian32, writeSubheader } from "../messages/header.ts";
import type { StreamId } from "../messages/ids.ts";
import { Flag, type ObjectRequest, type Submessage, SubmessageId } from "../messages/submessage.ts";
import { Queue } from "../queue.ts";
import type { Path } from "./path.ts";

/** The submessage header, the request id and the object id. */
export const PARCEL_OVERHEAD = SUBHEADER_SIZE + 4;

/** From this size on, the buffer for a copy costs more than a second piece does. */
const LARGE_FRAGMENT = 4096;

/** A message, or a large fragment whose tail is still part of its sample. */
export type Outgoing =
  Uint8Array | { readonly head: Uint8Array; readonly tail: Uint8Array; readonly length: number };

/** A submessage that waits for a place in a message. Its body is not copied until then. */
export class Parcel {
  readonly size: number;
  /**
   * The receiver overruns its end, as the C client does with a reply. So nothing may follow it in its
   * message and, if it is fragmented, nothing may be stored behind it before it has been read.
   */
  overrun = false;

  constructor(
    readonly id: number,
    readonly requestId: number,
    readonly objectId: number,
    readonly body: Uint8Array,
    readonly flags: number = Flag.littleEndian,
  ) {
    this.size = PARCEL_OVERHEAD + body.length;
  }

  static of(submessage: Submessage & ObjectRequest): Parcel {
    const { id, flags, payload } = encodeSubmessage(submessage);
    return new Parcel(id, submessage.requestId, submessage.objectId, viewOf(payload, 4), flags);
  }

  /** Writes all but the body, and returns where that goes. */
  writeLead(into: Uint8Array, at: number): number {
    writeSubheader(into, at, this.id, this.flags, this.size - SUBHEADER_SIZE);
    writeBigEndian32(into, at + SUBHEADER_SIZE, (this.requestId << 16) | this.objectId);
    return at + PARCEL_OVERHEAD;
  }
}

/** Turns parcels into messages as late as possible, so that as many share one as the peer can take. */
export class Outbox {
  /** What the waiting parcels will take up in messages. */
  bytes = 0;
  /** Whether the latest message must be acknowledged before another is sent. */
  fenced = false;
  /** The parcels that the latest message completed. */
  packed: Parcel[] = [];
  hasFragmented = false;
  readonly #parcels = new Queue<Parcel>();
  /** How much of the oldest parcel has left in fragments. */
  #cut = 0;

  constructor(
    private readonly path: Path,
    private readonly stream: StreamId,
  ) {}

  get length(): number {
    return this.#parcels.length;
  }

  /** How many messages the oldest parcel takes in all. */
  get fragmentsAhead(): number {
    const size = this.#parcels.at(0)?.size ?? 0;
    return size <= this.path.capacity ? 1 : Math.ceil(size / (this.path.capacity - SUBHEADER_SIZE));
  }

  /** Whether another parcel could leave with the next `messages` messages. */
  hasRoomIn(messages: number): boolean {
    const { capacity, profile } = this.path;
    return this.bytes < messages * capacity && this.length < messages * profile.submessagesPerMessage;
  }

  push(parcel: Parcel): void {
    this.#parcels.push(parcel);
    this.bytes += align4(parcel.size);
  }

  toArray(): Parcel[] {
    return this.#parcels.toArray();
  }

  shift(): Parcel {
    const parcel = this.#parcels.shift()!;
    this.bytes -= align4(parcel.size);
    return parcel;
  }

  /** The outbox must not be empty. */
  nextMessage(sequence: number): Outgoing {
    const oldest = this.#parcels.at(0)!;
    const fragmented = oldest.size > this.path.capacity;
    this.packed = [];
    this.hasFragmented ||= fragmented;
    const message = fragmented ? this.#nextFragment(oldest, sequence) : this.#nextBatch(sequence);
    this.fenced = fragmented && oldest.overrun && this.#cut === 0;
    return message;
  }

  #nextBatch(sequence: number): Uint8Array {
    const { address, mtu, capacity, profile } = this.path;
    let size = mtu - capacity;
    let count = 0;
    while (count < this.length && count < profile.submessagesPerMessage) {
      const parcel = this.#parcels.at(count)!;
      if (align4(size) + parcel.size > mtu) break;
      size = align4(size) + parcel.size;
      count++;
      if (parcel.overrun) break;
    }
    const message = newMessage(address, this.stream, sequence, size);
    for (let offset = mtu - capacity; count > 0; count--) {
      const parcel = this.shift();
      this.packed.push(parcel);
      message.set(parcel.body, parcel.writeLead(message, offset));
      offset = align4(offset + parcel.size);
    }
    return message;
  }

  // A fragment has its message to itself, unpadded: the C client understands nothing else.
  #nextFragment(parcel: Parcel, sequence: number): Outgoing {
    const { address, mtu, capacity } = this.path;
    const start = mtu - capacity + SUBHEADER_SIZE;
    const length = Math.min(mtu - start, parcel.size - this.#cut);
    const last = this.#cut + length === parcel.size;
    const from = this.#cut - PARCEL_OVERHEAD;
    const tail = viewOf(parcel.body, Math.max(from, 0), from + length);
    const apart = tail.length >= LARGE_FRAGMENT;
    const head = newMessage(address, this.stream, sequence, start + length - (apart ? tail.length : 0));
    const flags = Flag.littleEndian | (last ? Flag.lastFragment : 0);
    writeSubheader(head, start - SUBHEADER_SIZE, SubmessageId.FRAGMENT, flags, length);
    const tailAt = this.#cut === 0 ? parcel.writeLead(head, start) : start;
    if (!apart) head.set(tail, tailAt);

    this.#cut = last ? 0 : this.#cut + length;
    if (last) this.packed.push(this.shift());
    return apart ? { head, tail, length: start + length } : head;
  }
}
