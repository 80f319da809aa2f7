import {
  isReliable,
  kindOf,
  NO_STREAM,
  type ObjectId,
  ObjectKind,
  Parcel,
  PARCEL_OVERHEAD,
  type ReadData,
  SAMPLE_IDENTITY_SIZE,
  Status,
  SubmessageId,
} from "@xrce/protocol";
import { now } from "@xrce/transports";
import type { Mailbox } from "../broker/index.ts";
import type { Conversation } from "./conversation.ts";
import { Read, type ReadHost } from "./read.ts";
import { Refusal } from "./refusal.ts";

const TIMER_SLACK_MS = 2;

/** The running reads of one session, and the rules for what its client may be sent. */
export class Reads implements ReadHost {
  private readonly running = new Map<ObjectId, Read>();
  /** Reads with samples that wait for room in a stream. */
  private readonly waiting = new Set<Read>();

  /** Under a rate limit, when the next sample may go. */
  private nextSampleAt = -Infinity;

  constructor(
    private readonly conversation: Conversation,
    private readonly maxSampleRate: number | undefined,
  ) {}

  get unfinished(): NonNullable<Read["rest"]>[] {
    return [...this.running.values()].flatMap(({ rest }) => rest ?? []);
  }

  /** Replaces the object's previous read, if any. */
  start(request: ReadData, mailbox: Mailbox): void {
    if (request.stream === NO_STREAM)
      throw new Refusal(Status.invalidData, "data cannot be sent on stream 0");
    const { channel, holdings } = this.conversation;
    if (!channel.outputs.has(request.stream) && !holdings.allowsStream(channel)) {
      throw new Refusal(Status.resources, "there is no room for another stream; see limits.queuedBytes");
    }
    channel.output(request.stream);
    this.stop(request.objectId);
    this.running.set(request.objectId, new Read(this, mailbox, request));
  }

  stop(id: ObjectId): void {
    const read = this.running.get(id);
    if (!read) return;
    read.stop();
    this.running.delete(id);
    this.waiting.delete(read);
  }

  stopAll(): void {
    for (const id of this.running.keys()) this.stop(id);
  }

  deliver(read: Read, sample: Uint8Array): "sent" | "dropped" | "full" {
    const { requestId, objectId, stream } = read.request;
    if (!this.fits(read, sample.length)) return "dropped";
    if (this.conversation.withdrawn && !isReliable(stream)) {
      read.mailbox.ledger.count("not-reading");
      return "dropped";
    }
    const output = this.conversation.outputWithRoom(stream, read.mailbox.wantsLatest);
    if (
      !output ||
      (this.maxSampleRate && kindOf(objectId) === ObjectKind.datareader && !this.takeTurn(this.maxSampleRate))
    ) {
      this.waiting.add(read);
      return "full";
    }
    const parcel = new Parcel(SubmessageId.DATA, requestId, objectId, sample);
    parcel.overrun = kindOf(objectId) === ObjectKind.requester && this.conversation.profile.readsPastReplies;
    this.conversation.push(output, parcel);
    read.mailbox.ledger.read.add(sample.length);
    return "sent";
  }

  wake(read: Read): void {
    this.waiting.add(read);
    this.conversation.flushSoon();
  }

  advanced(): void {
    this.conversation.changed();
  }

  /** Fills whatever room there is, a sample from each read in turn. Says whether anything moved. */
  drain(): boolean {
    let moved = false;
    while (this.waiting.size > 0 && this.drainRound()) moved = true;
    return moved;
  }

  private drainRound(): boolean {
    let moved = false;
    for (const read of [...this.waiting]) {
      if (!this.conversation.channel.output(read.request.stream).hasRoom) continue;
      // Going to the back of the line keeps a busy topic from starving the others.
      this.waiting.delete(read);
      if (!read.mailbox.drain()) continue;
      moved = true;
      if (read.mailbox.waiting > 0) this.waiting.add(read);
    }
    return moved;
  }

  private takeTurn(rate: number): boolean {
    if (now() < this.nextSampleAt) {
      this.conversation.flushBy(this.nextSampleAt);
      return false;
    }
    // Counting from when the turn was due makes up for timers that ring late.
    this.nextSampleAt = Math.max(this.nextSampleAt, now() - TIMER_SLACK_MS) + 1000 / rate;
    return true;
  }

  private fits({ request, mailbox }: Read, size: number): boolean {
    const reliable = isReliable(request.stream);
    const { extended, maxDataSize } = this.conversation.profile;
    const prefix = extended && kindOf(request.objectId) !== ObjectKind.datareader;
    const limit = reliable
      ? maxDataSize + (prefix ? SAMPLE_IDENTITY_SIZE : 0)
      : this.conversation.channel.path.capacity - PARCEL_OVERHEAD;
    if (size <= limit) return true;
    mailbox.ledger.drop("too-large", () =>
      reliable
        ? `dropped a sample of ${size} bytes, since this client takes at most ${limit}; send smaller samples`
        : `dropped a sample of ${size} bytes, since its best-effort stream carries at most ${limit}; ` +
          "read on a reliable stream, or raise the client's MTU",
    );
    return false;
  }
}
