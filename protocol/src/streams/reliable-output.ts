import { encodeControl } from "../messages/encode.ts";
import type { StreamId } from "../messages/ids.ts";
import type { AckNack } from "../messages/submessage.ts";
import { FreshnessLimit } from "./freshness-limit.ts";
import type { HistoryProbe } from "./history-probe.ts";
import { type Path, unwrap } from "./path.ts";
import { type OutgoingMessage, type OutputStream, type QueuedSubmessage, SendQueue } from "./send-queue.ts";
import { SendWindow, WINDOW } from "./send-window.ts";

/**
 * The sending half of a reliable stream (DDS-XRCE 8.3.5.11 and 8.3.5.12).
 *
 * A submessage waits in the `SendQueue` until the window has room, and its message then stays in the `SendWindow`
 * until an ACKNACK acknowledges it. A message is resent only when an ACKNACK asks for it. If none comes in time,
 * a HEARTBEAT asks for one.
 *
 * The stream is in one of three states, and its window is empty in the last two:
 *
 * - Sending is the usual one.
 * - It is probing while its `HistoryProbe` has borrowed the sequence numbers for an experiment.
 * - It is resyncing from `restore` until the peer's first ACKNACK, and sends only HEARTBEATs meanwhile.
 */
export class ReliableOutput implements OutputStream {
  readonly #path: Path;
  readonly #stream: StreamId;
  readonly #windowSize: number;
  /** Present if the peer must hold all fragments of a sample at once. */
  readonly #probe: HistoryProbe | undefined;
  readonly #queue: SendQueue;
  readonly #window = new SendWindow();
  readonly #freshness: FreshnessLimit;
  #resyncing = false;
  #hasFragmented = false;
  #heartbeatAt = Infinity;
  /**
   * HEARTBEATs back off by this count. It starts over when a round trip is measured, or a message proves to be
   * lost.
   */
  #heartbeats = 0;
  #heardAt = 0;
  /**
   * When the last HEARTBEAT or resend left. The acknowledgement of an older message may have been drawn by that,
   * and so does not measure the round trip (Karn's rule).
   */
  #promptedAt = -Infinity;

  constructor(path: Path, stream: StreamId, windowSize = WINDOW, probe?: HistoryProbe) {
    this.#path = path;
    this.#stream = stream;
    this.#windowSize = windowSize;
    this.#probe = probe;
    this.#queue = new SendQueue(path, stream);
    this.#freshness = new FreshnessLimit(path);
  }

  get hasRoom(): boolean {
    const free = this.#windowSize - this.#window.length;
    return this.#queue.hasRoomIn(this.#path.congested ? Math.min(free, 1) : free);
  }

  get hasRoomForLatest(): boolean {
    return this.hasRoom && this.#freshness.allows(this.#window.length);
  }

  get confirmed(): boolean {
    return this.#window.length === 0 && this.#queue.length === 0;
  }

  get unsent(): QueuedSubmessage[] {
    return this.#queue.toArray();
  }

  get unsentCount(): number {
    return this.#queue.length;
  }

  get inDoubt(): QueuedSubmessage[] {
    return this.#window.submessages;
  }

  get heldBytes(): number {
    return this.#queue.bytes + this.#window.bytes;
  }

  /** The sequence number of the oldest message that is not acknowledged. */
  get position(): number {
    return this.#window.first;
  }

  /** Whether the stream has ever carried a fragment, so that after a crash the peer may hold half a sample. */
  get hasFragmented(): boolean {
    return this.#hasFragmented;
  }

  get deadline(): number {
    return this.#probe?.running ? this.#probe.deadline : this.#heartbeatAt;
  }

  push(submessage: QueuedSubmessage): void {
    this.#queue.push(submessage);
  }

  /** Continues a stream that was near `position` before a restart. The peer's first ACKNACK gives the exact number. */
  restore(position: number, midSample: boolean, now: number): void {
    this.#window.moveTo(position);
    this.#hasFragmented = midSample;
    this.#resyncing = true;
    this.wake(now);
  }

  /** The peer can be reached again, so there is no point in backing off any longer. */
  wake(now: number): void {
    this.#heartbeats = 0;
    this.#heardAt = now;
    if (this.#awaitsAckNack) this.#heartbeatAt = now;
  }

  /** Makes a HEARTBEAT due now. Every peer answers one, even if nothing is unacknowledged. */
  solicitAckNack(now: number): void {
    this.#heartbeatAt = now;
  }

  handleAckNack({ firstUnacked, missing }: AckNack, now: number): void {
    const window = this.#window;
    const first = unwrap(firstUnacked, window.first);
    if (this.#resyncing) return this.#resync(first, missing, now);
    if (this.#probe?.running) return window.moveTo(this.#probe.handleAckNack(first, missing, now));
    // An ACKNACK that points outside the window is a late copy, or comes from an earlier session.
    if (first < window.first || first > window.end) return;
    this.#heardAt = now;
    if (first > window.first) this.#acknowledge(first, now);
    if (missing !== 0) window.request(missing, now, this.#path.timeout);
  }

  /** The next numbered message to send. Resends go first, since the peer can deliver nothing behind a gap. */
  pollData(now: number): OutgoingMessage | undefined {
    return this.#nextResend(now) ?? this.#nextNew(now);
  }

  /** The next HEARTBEAT, or message of a probe, if one is due. */
  pollControl(now: number): Uint8Array | undefined {
    this.#noteOldest(now);
    if (this.#probe?.running) return this.#probe.poll(now);
    if (now < this.#heartbeatAt) return undefined;
    this.#promptedAt = now;
    this.#heartbeats++;
    this.#scheduleHeartbeat(now);
    return encodeControl(this.#path.address, {
      type: "HEARTBEAT",
      stream: this.#stream,
      firstUnacked: this.#window.first,
      lastSent: this.#window.end - 1,
    });
  }

  get #awaitsAckNack(): boolean {
    return this.#resyncing || this.#window.length > 0;
  }

  /** Takes up the position that the peer has stated. */
  #resync(position: number, missing: number, now: number): void {
    this.#window.moveTo(position);
    this.#probe?.fillAfterRestart(this.#window, missing !== 0, this.#hasFragmented, now);
    this.#resyncing = false;
    this.#scheduleHeartbeat(now);
  }

  #acknowledge(first: number, now: number): void {
    const sentAt = this.#window.acknowledge(first);
    this.#noteOldest(now);
    this.#freshness.noteAcknowledged(now - sentAt);
    if (sentAt > this.#promptedAt) {
      this.#path.measure(now - sentAt);
      this.#heartbeats = 0;
    }
    this.#scheduleHeartbeat(now);
  }

  #nextResend(now: number): OutgoingMessage | undefined {
    const message = this.#window.nextResend(now);
    if (!message) return undefined;
    this.#promptedAt = this.#path.lossAt = now;
    this.#path.resends++;
    this.#heartbeats = 0;
    this.#scheduleHeartbeat(now);
    return message;
  }

  #nextNew(now: number): OutgoingMessage | undefined {
    const queue = this.#queue;
    const window = this.#window;
    if (this.#resyncing || window.length >= this.#windowSize) return undefined;
    if (this.#probe?.permitsNext(queue, window, now) === false || queue.length === 0) return undefined;
    this.#hasFragmented ||= queue.fragmentsAhead > 1;
    const message = queue.nextMessage(window.end);
    window.add(message, queue.completed, now);
    if (window.length === 1) {
      // The peer had nothing to answer until now, so its silence so far is no reason to back off.
      this.#heardAt = now;
      this.#scheduleHeartbeat(now);
    }
    return message;
  }

  #noteOldest(now: number): void {
    this.#freshness.noteOldest(now - (this.#window.oldestSentAt ?? now));
  }

  #scheduleHeartbeat(now: number): void {
    this.#heartbeatAt = this.#awaitsAckNack
      ? now + this.#path.retryTimeout(this.#heartbeats, now - this.#heardAt)
      : Infinity;
  }
}
