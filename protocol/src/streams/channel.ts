import { concat } from "../bytes.ts";
import { type PayloadReader, readClientPayload, SubmessageReader } from "../messages/decode.ts";
import type { Header, SessionAddress } from "../messages/header.ts";
import { isReliable, NO_STREAM, type StreamId } from "../messages/ids.ts";
import { type Malformed, SAMPLE_IDENTITY_SIZE, type Submessage } from "../messages/submessage.ts";
import { BestEffortInput, BestEffortOutput } from "./best-effort.ts";
import type { DiscardWatch } from "./discard-watch.ts";
import type { HistoryProbe } from "./history-probe.ts";
import { Path } from "./path.ts";
import { OUR_PEER, type PeerProfile } from "./peer-profile.ts";
import { type InputPolicy, LOST_MESSAGE, ReliableInput } from "./reliable-input.ts";
import { ReliableOutput } from "./reliable-output.ts";
import { type OutputStream, REQUEST_OVERHEAD } from "./send-queue.ts";

export interface ChannelOptions extends InputPolicy {
  readonly address: SessionAddress;
  /** The size of the largest message to send, in bytes. */
  readonly mtu: number;
  /** What the peer can take. It is `OUR_PEER` by default. */
  readonly profile?: PeerProfile;
  /** The size of the largest sample to reassemble, in bytes. */
  readonly maxSampleSize: number;
}

/** What a channel tells its host. It calls these from within `handleMessage`, `deliver` and `transmit`. */
export interface ChannelEvents {
  /**
   * Gives each submessage that is not about the streams themselves. Those of a reliable stream come once, and in
   * order.
   */
  submessage(submessage: Submessage | Malformed, stream: StreamId): void;
  /** An incoming submessage of `size` bytes was dropped, since it was over the limit or there was no room for it. */
  oversized(size: number): void;
  /** This many messages of a reliable stream will never come, since the peer has discarded them. */
  lost?(count: number): void;
}

/** The part of a link that a channel sends through. */
export interface MessageSink {
  /** Whether the link has messages queued of its own. A busy link is given no more data. */
  readonly busy: boolean;
  send(message: Uint8Array): void;
  /** Sends one message that lies in two pieces, without copying them together. */
  sendJoined?(head: Uint8Array, tail: Uint8Array): void;
}

export interface ChannelStats {
  /** The smoothed round trip in milliseconds. It is NaN until one has been measured. */
  readonly roundTrip: number;
  readonly resends: number;
}

/** Besides a sample, its fragments carry its headers, and up to three bytes of padding from the C client. */
const REASSEMBLY_OVERHEAD = REQUEST_OVERHEAD + SAMPLE_IDENTITY_SIZE + 3;

/**
 * All streams of one session, at either end of it (DDS-XRCE 8.3.2 and 8.3.5). A channel does no I/O and has no
 * clock: its host hands it messages and the time. A client uses this class as it is, and an agent uses
 * `AgentChannel`. docs/streams.md explains the mechanisms.
 *
 * The host calls it in this order:
 *
 * 1. It sets the channel up, if it needs to, with `narrowTo` and `openInput`.
 * 2. It gives input, in any order: `handleMessage` for each message that arrives, `output(stream).push` for each
 *    submessage to send, and `hold`, `release` or `wake`.
 * 3. After any input, when the link is no longer busy, and when `deadline` has come, it calls `deliver` and then
 *    `transmit`. One such flush may follow many inputs, which is how submessages come to share a message.
 * 4. It reads `deadline` again, since only now is that up to date, and goes back to step 2.
 * 5. It ends the channel with `close`.
 *
 * The host may give input from within an event, but it must not call `handleMessage` or `deliver` from there.
 */
export class Channel {
  protected readonly path: Path;
  protected readonly readPayload: PayloadReader = readClientPayload;
  protected readonly allOutputs = new Map<StreamId, BestEffortOutput | ReliableOutput>();
  /** The reliable ones among `allOutputs`, which alone have timers and take acknowledgements. */
  protected readonly reliableOutputs = new Map<StreamId, ReliableOutput>();
  protected readonly reliableInputs = new Map<StreamId, ReliableInput>();
  protected readonly bestEffortInputs = new Map<StreamId, BestEffortInput>();
  readonly #options: ChannelOptions;
  readonly #events: ChannelEvents;
  #closed = false;

  constructor(options: ChannelOptions, events: ChannelEvents) {
    this.#options = options;
    this.#events = events;
    this.path = new Path(options.address, options.mtu, options.profile ?? OUR_PEER);
  }

  get mtu(): number {
    return this.path.mtu;
  }

  /** The most bytes of data that fit in one message. Only a reliable stream can carry more, in fragments. */
  get maxUnfragmentedSize(): number {
    return this.path.capacity - REQUEST_OVERHEAD;
  }

  get outputs(): ReadonlyMap<StreamId, OutputStream> {
    return this.allOutputs;
  }

  get stats(): ChannelStats {
    const { roundTrip, resends } = this.path;
    return { roundTrip, resends };
  }

  /** Whether everything has left, and all that is reliable has been acknowledged. */
  get confirmed(): boolean {
    for (const output of this.allOutputs.values()) if (!output.confirmed) return false;
    return true;
  }

  /** When the host must next flush, even if nothing has happened. It is Infinity while the channel is idle. */
  get deadline(): number {
    let deadline = Infinity;
    for (const input of this.reliableInputs.values()) deadline = Math.min(deadline, input.deadline);
    for (const output of this.reliableOutputs.values()) deadline = Math.min(deadline, output.deadline);
    return deadline;
  }

  /** Lowers the MTU for a peer that turns out to take only smaller messages. Nothing may have been sent yet. */
  narrowTo(mtu: number): void {
    this.path.narrowTo(mtu);
  }

  /**
   * Opens a reliable stream towards us that keeps `window` messages. Without this, a stream opens on its first
   * message.
   */
  openInput(stream: StreamId, window: number): void {
    this.reliableInput(stream, window);
  }

  /**
   * Returns a stream towards the peer, and opens it on first use. A reliable one has up to `window` messages under
   * way.
   */
  output(stream: StreamId, window?: number): OutputStream {
    return this.openOutput(stream, window);
  }

  handleMessage({ stream, sequence }: Header, message: Uint8Array, now: number): void {
    if (stream === NO_STREAM) {
      this.#dispatch(message, stream, now);
    } else if (!this.admits(stream)) {
      return;
    } else if (isReliable(stream)) {
      const input = this.reliableInput(stream);
      input.handleMessage(sequence, message, now);
      this.#deliverFrom(input, stream, now);
    } else if (this.#bestEffortInput(stream).accept(sequence, now)) {
      this.#dispatch(message, stream, now);
    }
  }

  /**
   * Stops delivering, and so acknowledging, the messages of a reliable stream until every holder has released it.
   * The sender's window then fills. This is how a slow reader holds back a writer.
   */
  hold(stream: StreamId, holder: object): void {
    this.reliableInput(stream).hold(holder);
  }

  release(stream: StreamId, holder: object): void {
    this.reliableInputs.get(stream)?.release(holder);
  }

  /** Call it when the peer can be reached again. Whatever had backed off is then due at once. */
  wake(now: number): void {
    for (const input of this.reliableInputs.values()) input.wake(now);
    for (const output of this.reliableOutputs.values()) output.wake(now);
  }

  /** Delivers the messages that have waited for a `release`, or behind a gap that has been given up. */
  deliver(now: number): void {
    for (const [stream, input] of this.reliableInputs) this.#deliverFrom(input, stream, now);
  }

  /**
   * Sends what is due. Data goes before acknowledgements, since someone is waiting for it, unless the peer needs
   * it the other way round. Data stops while the link is busy and control messages do not, so on a slow line an
   * acknowledgement waits only for the message that is under way.
   */
  transmit(link: MessageSink, now: number): void {
    const { needsAcknowledgementFirst } = this.path.profile;
    if (needsAcknowledgementFirst) this.#sendAckNacks(link, now);
    this.#sendData(link, now);
    this.path.congested = link.busy;
    if (!needsAcknowledgementFirst) this.#sendAckNacks(link, now);
    for (const output of this.reliableOutputs.values()) {
      for (let message; (message = output.pollControl(now));) link.send(message);
    }
  }

  /** Stops delivery, even in the middle of a message, and gives back the memory that the inputs have taken. */
  close(): void {
    this.#closed = true;
    for (const input of this.reliableInputs.values()) input.discard();
  }

  /**
   * Closes the channel and takes its reliable outputs out of it, for a host that carries their writes to a new
   * session.
   */
  abandon(): Map<StreamId, OutputStream> {
    const outputs = new Map(this.reliableOutputs);
    this.close();
    this.allOutputs.clear();
    this.reliableOutputs.clear();
    return outputs;
  }

  /** Whether a pause in a reliable input is taken for a loss. */
  protected get suspectsLoss(): boolean {
    return false;
  }

  /** Whether the peer may send on this stream. */
  protected admits(_stream: StreamId): boolean {
    return true;
  }

  /**
   * `AgentChannel` implements these two for firmware. The first measures a client's history, and the second detects
   * messages that it has discarded.
   */
  protected newProbe?(stream: StreamId): HistoryProbe | undefined;
  protected newDiscardWatch?(): DiscardWatch | undefined;

  protected openOutput(stream: StreamId, window?: number): BestEffortOutput | ReliableOutput {
    let output = this.allOutputs.get(stream);
    if (output) return output;
    if (isReliable(stream)) {
      output = new ReliableOutput(this.path, stream, window, this.newProbe?.(stream));
      this.reliableOutputs.set(stream, output);
    } else {
      output = new BestEffortOutput(this.path, stream);
    }
    this.allOutputs.set(stream, output);
    return output;
  }

  protected reliableInput(stream: StreamId, window?: number): ReliableInput {
    let input = this.reliableInputs.get(stream);
    if (!input) {
      const maxSize = this.#options.maxSampleSize + REASSEMBLY_OVERHEAD;
      input = new ReliableInput(this.path, stream, maxSize, this.#options, window, this.newDiscardWatch?.());
      this.reliableInputs.set(stream, input);
    }
    return input;
  }

  /** The streams take turns, one message each, so that a long queue on one does not starve the others. */
  #sendData(link: MessageSink, now: number): void {
    for (let sent = true; sent && !link.busy;) {
      sent = false;
      for (const output of this.allOutputs.values()) {
        const message = link.busy ? undefined : output.pollData(now);
        if (!message) continue;
        if (message instanceof Uint8Array) link.send(message);
        else if (link.sendJoined) link.sendJoined(message.head, message.tail);
        else link.send(concat(message.head, message.tail));
        sent = true;
      }
    }
  }

  #sendAckNacks(link: MessageSink, now: number): void {
    for (const input of this.reliableInputs.values()) {
      const message = input.pollControl(now, this.suspectsLoss);
      if (message) link.send(message);
    }
  }

  #deliverFrom(input: ReliableInput, stream: StreamId, now: number): void {
    for (let message; (message = input.take());) {
      if (message === LOST_MESSAGE) {
        // The lost message may have been a fragment. A fragment does not say whether it is the first of its
        // sample, so those that come next cannot be trusted to make a whole one.
        input.reassembly.abandon("no start");
        this.#events.lost?.(1);
      } else {
        this.#dispatch(message, stream, now, input);
      }
    }
  }

  /**
   * Acts on the submessages that are about streams, and passes the others on. `input` is given for a reliable
   * stream.
   */
  #dispatch(message: Uint8Array, stream: StreamId, now: number, input?: ReliableInput): void {
    const reader = new SubmessageReader(message, this.readPayload);
    for (let submessage; !this.#closed && (submessage = reader.next());) {
      if (submessage.type === "ACKNACK") {
        this.reliableOutputs.get(submessage.stream)?.handleAckNack(submessage, now);
        for (const each of this.reliableInputs.values()) each.noteAnswer();
      } else if (submessage.type === "HEARTBEAT") {
        if (!isReliable(submessage.stream) || !this.admits(submessage.stream)) continue;
        const skipped = this.reliableInput(submessage.stream).handleHeartbeat(submessage, now);
        if (skipped > 0) this.#events.lost?.(skipped);
      } else if (submessage.type === "FRAGMENT" && input) {
        const whole = input.reassembly.add(submessage, this.readPayload);
        if (typeof whole === "number") this.#events.oversized(whole);
        else if (whole) this.#events.submessage(whole, stream);
      } else {
        // Nothing comes between the fragments of one submessage, so the next fragment will be the first of its own.
        if (input?.reassembly.lacksStart) input.reassembly.abandon();
        this.#events.submessage(submessage, stream);
      }
    }
  }

  #bestEffortInput(stream: StreamId): BestEffortInput {
    let input = this.bestEffortInputs.get(stream);
    if (!input) this.bestEffortInputs.set(stream, (input = new BestEffortInput()));
    return input;
  }
}
