import { encodeControl } from "../messages/encode.ts";
import type { StreamId } from "../messages/ids.ts";
import type { AckNack } from "../messages/submessage.ts";
import { Queue } from "../queue.ts";
import type { HistoryProbe } from "./history-probe.ts";
import { Outbox, type Outgoing, type Parcel } from "./outbox.ts";
import { type Path, unwrap } from "./path.ts";

/** What eProsima's agent accepts, and as far as one ACKNACK can see. */
export const WINDOW = 16;

interface Unacked {
  readonly message: Outgoing;
  readonly parcels: readonly Parcel[];
  sentAt: number;
  resent: boolean;
  wanted: boolean;
}

/** The sending half of a reliable stream. A numbered message never changes, and stays until it is acknowledged. */
export class ReliableOutput {
  readonly outbox: Outbox;
  /** The sequence number of the oldest entry of `unacked`. */
  #base = 0;
  readonly #unacked = new Queue<Unacked>();
  #anyWanted = false;
  #heartbeatAt = Infinity;
  /** Heartbeats since the timeout was last confirmed by a measurement or by real loss. */
  #heartbeats = 0;
  #heardAt = 0;
  /** The last heartbeat or resend. Acknowledgements of anything older say nothing about the round trip. */
  #disturbedAt = -Infinity;
  /** How many messages may be under way for a reader that wants the latest. It shrinks while they queue. */
  #promptWindow = WINDOW;
  #lagging = false;
  /** Set after a restart, until the peer has said where the stream stands. */
  #adrift: { readonly midParcel: boolean } | undefined;

  constructor(
    private readonly path: Path,
    private readonly stream: StreamId,
    private readonly window = WINDOW,
    /** Present if the peer must hold all fragments of a parcel at once. */
    private readonly probe?: HistoryProbe,
  ) {
    this.outbox = new Outbox(path, stream);
  }

  /** Whether a parcel pushed now would leave without waiting for an acknowledgement. */
  get hasRoom(): boolean {
    const free = this.window - this.#unacked.length;
    return this.outbox.hasRoomIn(this.path.congested ? Math.min(free, 1) : free);
  }

  /** Like `hasRoom`, but false while a slow peer would only get to the parcel once it is stale. */
  get hasRoomForLatest(): boolean {
    return this.hasRoom && !this.#lagging && this.#unacked.length < this.#promptWindow;
  }

  /** The number of the oldest message that is not acknowledged. */
  get position(): number {
    return this.#base;
  }

  /** The size of the messages that wait for an acknowledgement. */
  get unackedBytes(): number {
    let bytes = 0;
    for (let index = 0; index < this.#unacked.length; index++)
      bytes += this.#unacked.at(index)!.message.length;
    return bytes;
  }

  /** Parcels that have left whole, and may or may not have arrived. */
  get inDoubt(): Parcel[] {
    return this.#unacked.toArray().flatMap(({ parcels }) => parcels);
  }

  get confirmed(): boolean {
    return this.#unacked.length === 0 && this.outbox.length === 0;
  }

  get deadline(): number {
    return this.probe?.running ? this.probe.deadline : this.#heartbeatAt;
  }

  push(parcel: Parcel): void {
    this.outbox.push(parcel);
  }

  /** Picks up a stream that was near `position` before a restart, and perhaps in the middle of a parcel. */
  resumeNear(position: number, midParcel: boolean, now: number): void {
    this.#base = position;
    this.#adrift = { midParcel };
    this.wake(now);
  }

  /** The peer can be reached again, so there is no point in backing off. */
  wake(now: number): void {
    this.#heartbeats = 0;
    this.#heardAt = now;
    if (this.#adrift || this.#unacked.length > 0) this.#heartbeatAt = now;
  }

  /** Makes a HEARTBEAT due now. Every peer answers one, even if nothing is unacknowledged. */
  solicitAckNack(now: number): void {
    this.#heartbeatAt = now;
  }

  handleAckNack({ firstUnacked, missing }: AckNack, now: number): void {
    const first = unwrap(firstUnacked, this.#base);
    if (this.#adrift) return this.#adopt(first, missing, now);
    if (this.probe?.running) {
      this.#base = this.probe.handleAckNack(first, missing, now);
      return;
    }
    // Anything else is a late copy, or from an earlier session.
    if (first < this.#base || first > this.#base + this.#unacked.length) return;
    this.#heardAt = now;
    if (first > this.#base) this.#release(first, now);
    if (missing !== 0) this.#markWanted(missing, now);
  }

  pollData(now: number): Outgoing | undefined {
    return (this.#anyWanted ? this.#nextResend(now) : undefined) ?? this.#nextNew(now);
  }

  pollControl(now: number): Uint8Array | undefined {
    this.#checkLag(now);
    if (this.probe?.running) return this.probe.poll(now);
    if (now < this.#heartbeatAt) return undefined;
    this.#disturbedAt = now;
    this.#heartbeats++;
    this.#scheduleHeartbeat(now);
    return encodeControl(this.path.address, {
      type: "HEARTBEAT",
      stream: this.stream,
      firstUnacked: this.#base,
      lastSent: this.#base + this.#unacked.length - 1,
    });
  }

  /** Where the peer keeps messages of the previous agent behind a gap, their numbers are spent on fillers. */
  #adopt(position: number, missing: number, now: number): void {
    const { midParcel } = this.#adrift!;
    this.#base = position;
    for (let count = 0; count < (missing === 0 ? Number(midParcel) : this.window); count++) {
      const message = this.probe!.filler(position + count, midParcel);
      this.#unacked.push({
        message,
        parcels: [],
        sentAt: now,
        resent: false,
        wanted: (this.#anyWanted = true),
      });
    }
    this.#adrift = undefined;
    this.#scheduleHeartbeat(now);
  }

  #release(first: number, now: number): void {
    let sentAt = now;
    for (; this.#base < first; this.#base++) sentAt = this.#unacked.shift()!.sentAt;
    this.#checkLag(now);
    this.#promptWindow = this.path.isLate(now - sentAt)
      ? Math.max(this.#promptWindow / 2, 2)
      : Math.min(this.#promptWindow + 1, WINDOW);
    if (sentAt > this.#disturbedAt) {
      this.path.measure(now - sentAt);
      this.#heartbeats = 0;
    }
    this.#scheduleHeartbeat(now);
  }

  // The C client repeats its complaint after every arrival, so a resend gets time to arrive.
  #markWanted(missing: number, now: number): void {
    for (let i = 0; i < Math.min(this.#unacked.length, WINDOW); i++) {
      const entry = this.#unacked.at(i)!;
      if (missing & (1 << i) && (!entry.resent || now - entry.sentAt >= this.path.timeout)) {
        entry.wanted = this.#anyWanted = true;
      }
    }
  }

  #nextResend(now: number): Outgoing | undefined {
    const entry = this.#unacked.toArray().find(({ wanted }) => wanted);
    this.#anyWanted = entry !== undefined;
    if (!entry) return undefined;
    entry.wanted = false;
    entry.resent = true;
    entry.sentAt = this.#disturbedAt = this.path.lossAt = now;
    this.path.resends++;
    this.#heartbeats = 0;
    this.#scheduleHeartbeat(now);
    return entry.message;
  }

  #nextNew(now: number): Outgoing | undefined {
    if (this.#adrift || this.#unacked.length >= this.window || !this.#mayLeave(now)) return undefined;
    const message = this.outbox.nextMessage(this.#base + this.#unacked.length);
    this.#unacked.push({ message, parcels: this.outbox.packed, sentAt: now, resent: false, wanted: false });
    if (this.#unacked.length === 1) {
      this.#heardAt = now;
      this.#scheduleHeartbeat(now);
    }
    return message;
  }

  /** Whether there is a parcel, and the peer is known to survive it. */
  #mayLeave(now: number): boolean {
    const { outbox, probe } = this;
    if (!probe) return outbox.length > 0;
    const mustWait = outbox.fenced || (probe.oneFragmentAtATime && outbox.fragmentsAhead > 1);
    if (probe.running || (mustWait && this.#unacked.length > 0)) return false;
    while (outbox.fragmentsAhead > probe.atMost) probe.refuse(outbox.shift());
    if (outbox.fragmentsAhead <= probe.atLeast) return outbox.length > 0;
    if (this.#unacked.length === 0) probe.start(this.#base, outbox.fragmentsAhead, now);
    return false;
  }

  #checkLag(now: number): void {
    this.#lagging = this.path.isLate(now - (this.#unacked.at(0)?.sentAt ?? now));
  }

  #scheduleHeartbeat(now: number): void {
    this.#heartbeatAt =
      this.#adrift || this.#unacked.length > 0
        ? now + this.path.backoff(this.#heartbeats, now - this.#heardAt)
        : Infinity;
  }
}
