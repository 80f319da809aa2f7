import { encodeControl } from "../messages/encode.ts";
import type { StreamId } from "../messages/ids.ts";
import type { AckNack } from "../messages/submessage.ts";
import { Queue } from "../queue.ts";
import type { HistoryProbe } from "./history-probe.ts";
import { Outbox, type Parcel } from "./outbox.ts";
import { type Path, unwrap } from "./path.ts";

/** What eProsima's agent accepts, and as far as one ACKNACK can see. */
export const WINDOW = 16;

interface Unacked {
  readonly message: Uint8Array;
  sentAt: number;
  resent: boolean;
  wanted: boolean;
}

/** The sending half of a reliable stream. A numbered message never changes, and stays until it is acknowledged. */
export class ReliableOutput {
  readonly outbox: Outbox;
  /** The sequence number of the oldest entry of `unacked`. */
  private base = 0;
  private readonly unacked = new Queue<Unacked>();
  private anyWanted = false;
  private heartbeatAt = Infinity;
  /** Heartbeats since the timeout was last confirmed by a measurement or by real loss. */
  private heartbeats = 0;
  private heardAt = 0;
  /** The last heartbeat or resend. Acknowledgements of anything older say nothing about the round trip. */
  private disturbedAt = -Infinity;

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
    const free = this.window - this.unacked.length;
    return this.outbox.hasRoomIn(this.path.congested ? Math.min(free, 1) : free);
  }

  get confirmed(): boolean {
    return this.unacked.length === 0 && this.outbox.length === 0;
  }

  get deadline(): number {
    return this.probe?.running ? this.probe.deadline : this.heartbeatAt;
  }

  push(parcel: Parcel): void {
    this.outbox.push(parcel);
  }

  handleAckNack({ firstUnacked, missing }: AckNack, now: number): void {
    const first = unwrap(firstUnacked, this.base);
    if (this.probe?.running) {
      this.base = this.probe.handleAckNack(first, missing, now);
      return;
    }
    // Anything else is a late copy, or from an earlier session.
    if (first < this.base || first > this.base + this.unacked.length) return;
    this.heardAt = now;
    if (first > this.base) this.release(first, now);
    if (missing !== 0) this.markWanted(missing, now);
  }

  pollData(now: number): Uint8Array | undefined {
    return (this.anyWanted ? this.nextResend(now) : undefined) ?? this.nextNew(now);
  }

  pollControl(now: number): Uint8Array | undefined {
    if (this.probe?.running) return this.probe.poll(now);
    if (now < this.heartbeatAt) return undefined;
    this.disturbedAt = now;
    this.heartbeats++;
    this.scheduleHeartbeat(now);
    return encodeControl(this.path.address, {
      type: "HEARTBEAT",
      stream: this.stream,
      firstUnacked: this.base,
      lastSent: this.base + this.unacked.length - 1,
    });
  }

  private release(first: number, now: number): void {
    let sentAt = now;
    for (; this.base < first; this.base++) sentAt = this.unacked.shift()!.sentAt;
    if (sentAt > this.disturbedAt) {
      this.path.measure(now - sentAt);
      this.heartbeats = 0;
    }
    this.scheduleHeartbeat(now);
  }

  // The C client repeats its complaint after every arrival, so a resend gets time to arrive.
  private markWanted(missing: number, now: number): void {
    for (let i = 0; i < Math.min(this.unacked.length, WINDOW); i++) {
      const entry = this.unacked.at(i)!;
      if (missing & (1 << i) && (!entry.resent || now - entry.sentAt >= this.path.timeout)) {
        entry.wanted = this.anyWanted = true;
      }
    }
  }

  private nextResend(now: number): Uint8Array | undefined {
    const entry = this.unacked.toArray().find(({ wanted }) => wanted);
    this.anyWanted = entry !== undefined;
    if (!entry) return undefined;
    entry.wanted = false;
    entry.resent = true;
    entry.sentAt = this.disturbedAt = this.path.lossAt = now;
    this.path.resends++;
    this.heartbeats = 0;
    this.scheduleHeartbeat(now);
    return entry.message;
  }

  private nextNew(now: number): Uint8Array | undefined {
    if (this.unacked.length >= this.window || !this.mayLeave(now)) return undefined;
    const message = this.outbox.nextMessage(this.base + this.unacked.length);
    this.unacked.push({ message, sentAt: now, resent: false, wanted: false });
    if (this.unacked.length === 1) {
      this.heardAt = now;
      this.scheduleHeartbeat(now);
    }
    return message;
  }

  /** Whether there is a parcel, and the peer is known to survive it. */
  private mayLeave(now: number): boolean {
    const { outbox, probe } = this;
    if (!probe) return outbox.length > 0;
    if (probe.running || (outbox.fenced && this.unacked.length > 0)) return false;
    while (outbox.fragmentsAhead > probe.atMost) probe.refuse(outbox.shift());
    if (outbox.fragmentsAhead <= probe.atLeast) return outbox.length > 0;
    if (this.unacked.length === 0) probe.start(this.base, outbox.fragmentsAhead, now);
    return false;
  }

  private scheduleHeartbeat(now: number): void {
    this.heartbeatAt =
      this.unacked.length > 0 ? now + this.path.backoff(this.heartbeats, now - this.heardAt) : Infinity;
  }
}
