/** Carries out READ_DATA: moves samples from the mailboxes of a client's entities into its streams, as DATA. */
import { Alarm, now } from "@xrce/common";
import {
  type Channel,
  type DeliveryControl,
  isReliable,
  kindOf,
  NO_STREAM,
  type ObjectId,
  ObjectKind,
  type OutputStream,
  type PeerProfile,
  QueuedSubmessage,
  type ReadData,
  SAMPLE_IDENTITY_SIZE,
  Status,
  type StreamId,
  SubmessageId,
  UNLIMITED_SAMPLES,
} from "@xrce/protocol";
import type { Mailbox, SampleSink } from "../broker/index.ts";
import { Refusal } from "../status/refusal.ts";

/** A timer may ring this late without the delay counting against a rate limit. */
const TIMER_SLACK_MS = 2;
/** Under `maxBytesPerSecond`, a second's worth of bytes may go at once, as with eProsima's agent. */
const BURST_MS = 1000;

/** What a READ_DATA without delivery control asks for. */
const ONE_SAMPLE: DeliveryControl = {
  maxSamples: 1,
  maxElapsedTime: 0,
  maxBytesPerSecond: 0,
  minPacePeriod: 0,
};

/** What the reads of a session need of its streams. */
export interface ReadsHost {
  readonly channel: Channel;
  /** Opens a stream towards the client, unless its quota has no room for another. Says whether the stream is open. */
  openOutput(stream: StreamId): boolean;
  /**
   * Returns the stream if it has room. With `latestOnly`, a stream whose messages are already delayed counts as
   * full, so that the sample stays in the mailbox, where a newer one can replace it.
   */
  outputWithRoom(stream: StreamId, latestOnly: boolean): OutputStream | undefined;
  push(output: OutputStream, submessage: QueuedSubmessage): void;
  /** Both ask for a flush, which calls `Reads.drain`. */
  flushSoon(): void;
  flushBy(deadline: number): void;
  /** Something that the state folder holds of the session has changed. */
  saveSoon(): void;
}

type ControlledRead = ReadData & { readonly control: DeliveryControl };

/** The running reads of one session. They share its streams fairly, within what its client can take. */
export class Reads {
  readonly #host: ReadsHost;
  readonly #profile: PeerProfile;
  readonly #maxSampleRate: number | undefined;
  readonly #running = new Map<ObjectId, Read>();
  /** The reads whose samples wait for room in a stream, in the order in which they will get it. */
  readonly #waiting = new Set<Read>();
  /** Under `maxSampleRate`, this is when the next sample may go. */
  #nextSampleAt = -Infinity;
  #withdrawn = false;

  constructor(host: ReadsHost, profile: PeerProfile, maxSampleRate: number | undefined) {
    this.#host = host;
    this.#profile = profile;
    this.#maxSampleRate = maxSampleRate;
  }

  /** The requests that would do what is left of the running reads, for the state folder. */
  get unfinished(): ControlledRead[] {
    return [...this.#running.values()].flatMap(({ rest }) => rest ?? []);
  }

  /** Starts a read, in place of any earlier one of the same entity. */
  start(request: ReadData, mailbox: Mailbox): void {
    if (request.stream === NO_STREAM)
      throw new Refusal(Status.invalidData, "data cannot be sent on stream 0");
    if (!this.#host.openOutput(request.stream)) {
      throw new Refusal(Status.resources, "there is no room for another stream; see limits.queuedBytes");
    }
    this.stop(request.objectId);
    this.#running.set(request.objectId, new Read(this, mailbox, request));
  }

  stop(id: ObjectId): void {
    const read = this.#running.get(id);
    if (!read) return;
    read.stop();
    this.#running.delete(id);
    this.#waiting.delete(read);
  }

  stopAll(): void {
    for (const id of this.#running.keys()) this.stop(id);
  }

  /**
   * While another session has replaced this one, best-effort samples are not sent, since nothing would ever stop
   * them.
   */
  setWithdrawn(withdrawn: boolean): void {
    this.#withdrawn = withdrawn;
  }

  /** Fills whatever room there is, with a sample from each waiting read in turn. Says whether anything has moved. */
  drain(): boolean {
    let moved = false;
    while (this.#waiting.size > 0 && this.#drainRound()) moved = true;
    return moved;
  }

  /** Puts a read's sample on its stream. After "full", the read's mailbox is drained once there is room. */
  deliver(read: Read, sample: Uint8Array): "sent" | "dropped" | "full" {
    const { requestId, objectId, stream } = read.request;
    if (!this.#fits(read, sample.length)) return "dropped";
    if (this.#withdrawn && !isReliable(stream)) {
      read.mailbox.ledger.count("not-reading");
      return "dropped";
    }
    const output = this.#host.outputWithRoom(stream, read.mailbox.wantsLatest);
    if (!output || !this.#passesRateLimit(objectId)) {
      this.#waiting.add(read);
      return "full";
    }
    this.#host.push(output, new QueuedSubmessage(SubmessageId.DATA, requestId, objectId, sample));
    read.mailbox.ledger.read.add(sample.length);
    return "sent";
  }

  /** Drains a read's mailbox at the next flush. */
  wake(read: Read): void {
    this.#waiting.add(read);
    this.#host.flushSoon();
  }

  /** A read of a limited number of samples has come nearer to its end. */
  noteProgress(): void {
    this.#host.saveSoon();
  }

  #drainRound(): boolean {
    let moved = false;
    for (const read of [...this.#waiting]) {
      if (!this.#host.channel.output(read.request.stream).hasRoom) continue;
      // A read that has been served goes to the back, so that a busy topic cannot starve the others.
      this.#waiting.delete(read);
      if (!read.mailbox.drain()) continue;
      moved = true;
      if (read.mailbox.waiting > 0) this.#waiting.add(read);
    }
    return moved;
  }

  /** Says whether `maxSampleRate` lets a sample go now, and if so counts it. Requests and replies are not limited. */
  #passesRateLimit(entity: ObjectId): boolean {
    if (!this.#maxSampleRate || kindOf(entity) !== ObjectKind.datareader) return true;
    if (now() < this.#nextSampleAt) {
      this.#host.flushBy(this.#nextSampleAt);
      return false;
    }
    // Counting from when the sample was due, and not from now, makes up for timers that ring late.
    this.#nextSampleAt = Math.max(this.#nextSampleAt, now() - TIMER_SLACK_MS) + 1000 / this.#maxSampleRate;
    return true;
  }

  /** Says whether the client can take a sample of this size on the read's stream, and counts a drop if not. */
  #fits({ request, mailbox }: Read, size: number): boolean {
    const reliable = isReliable(request.stream);
    const { extended, maxDataSize } = this.#profile;
    // The limit that our client states is for the payload, and leaves out what precedes a request or a reply.
    const prefix = extended && kindOf(request.objectId) !== ObjectKind.datareader ? SAMPLE_IDENTITY_SIZE : 0;
    const limit = reliable ? maxDataSize + prefix : this.#host.channel.maxUnfragmentedSize;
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

/** One running READ_DATA. It is the sink of its entity's mailbox until its delivery control is used up. */
class Read implements SampleSink {
  readonly #reads: Reads;
  #remaining: number;
  readonly #endsAt: number;
  /** Absent on a read without limits of time, which then never looks at the clock. */
  readonly #timing: ReadTiming | undefined;

  constructor(
    reads: Reads,
    readonly mailbox: Mailbox,
    readonly request: ReadData,
  ) {
    this.#reads = reads;
    const control = request.control ?? ONE_SAMPLE;
    this.#remaining = control.maxSamples === UNLIMITED_SAMPLES ? Infinity : control.maxSamples;
    this.#endsAt = control.maxElapsedTime > 0 ? now() + control.maxElapsedTime * 1000 : Infinity;
    if (control.maxElapsedTime + control.maxBytesPerSecond + control.minPacePeriod > 0) {
      this.#timing = { pacer: new ReadPacer(control), alarm: new Alarm(() => reads.wake(this)) };
    }
    mailbox.sink = this;
    reads.wake(this);
  }

  /** The request that would do what is left of this one, if anything is. */
  get rest(): ControlledRead | undefined {
    const { control = ONE_SAMPLE } = this.request;
    if (this.mailbox.sink !== this || now() >= this.#endsAt) return undefined;
    return {
      ...this.request,
      control: { ...control, maxSamples: Math.min(this.#remaining, UNLIMITED_SAMPLES) },
    };
  }

  accept(sample: Uint8Array): boolean {
    if (this.#timing && !this.#isTimeFor(sample, this.#timing)) return false;
    const outcome = this.#reads.deliver(this, sample);
    if (outcome === "sent") {
      this.#timing?.pacer.record(sample.length, now());
      if (--this.#remaining === 0) this.stop();
      if (this.#remaining !== Infinity) this.#reads.noteProgress();
    }
    return outcome !== "full";
  }

  stop(): void {
    if (this.mailbox.sink === this) this.mailbox.sink = undefined;
    this.#timing?.alarm.cancel();
  }

  #isTimeFor(sample: Uint8Array, { pacer, alarm }: ReadTiming): boolean {
    const readyAt = pacer.readyAt(sample.length);
    if (now() >= this.#endsAt) this.stop();
    else if (now() < readyAt) alarm.ringBy(readyAt);
    else return true;
    return false;
  }
}

interface ReadTiming {
  readonly pacer: ReadPacer;
  readonly alarm: Alarm;
}

/** Spaces the samples of a read by its `maxBytesPerSecond` and `minPacePeriod`. */
class ReadPacer {
  readonly #control: DeliveryControl;
  /** When the bytes that have been sent so far would have been through at the permitted rate. */
  #paidUntil = -Infinity;
  #sentAt = -Infinity;

  constructor(control: DeliveryControl) {
    this.#control = control;
  }

  /** The earliest time at which a sample of `size` bytes may go. */
  readyAt(size: number): number {
    return Math.max(
      this.#paidUntil + Math.min(this.#cost(size), BURST_MS),
      this.#sentAt + this.#control.minPacePeriod,
    );
  }

  record(size: number, time: number): void {
    this.#paidUntil = Math.max(this.#paidUntil, time - BURST_MS) + this.#cost(size);
    this.#sentAt = time;
  }

  #cost(size: number): number {
    return this.#control.maxBytesPerSecond > 0 ? (size / this.#control.maxBytesPerSecond) * 1000 : 0;
  }
}
