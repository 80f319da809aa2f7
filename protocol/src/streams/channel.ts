import { concat } from "../bytes.ts";
import { SubmessageReader } from "../messages/decode.ts";
import type { Header, SessionAddress } from "../messages/header.ts";
import { isReliable, NO_STREAM, RELIABLE_STREAM, type StreamId } from "../messages/ids.ts";
import { type Malformed, SAMPLE_IDENTITY_SIZE, type Submessage } from "../messages/submessage.ts";
import { BestEffortInput, BestEffortOutput } from "./best-effort.ts";
import type { HistoryProbe } from "./history-probe.ts";
import { PARCEL_OVERHEAD } from "./outbox.ts";
import { Path } from "./path.ts";
import { OUR_PEER, type PeerProfile } from "./peer-profile.ts";
import { type InputPolicy, LOST_MESSAGE, ReliableInput } from "./reliable-input.ts";
import { ReliableOutput } from "./reliable-output.ts";

export interface ChannelOptions extends InputPolicy {
  readonly address: SessionAddress;
  /** The largest message to send. */
  readonly mtu: number;
  /** `OUR_PEER` by default. */
  readonly profile?: PeerProfile;
  /** The largest sample to reassemble. */
  readonly maxSampleSize: number;
  /** Given if the peer may be eProsima's C client, to guard each reliable stream towards it. */
  newProbe?(path: Path, stream: StreamId): HistoryProbe;
  /** Whether the peer may open another stream towards us, when it has this many. */
  mayOpenInput?(open: number): boolean;
}

export interface ChannelEvents {
  /** Whatever is not the streams' own business, in order, and once. */
  submessage(submessage: Submessage | Malformed, stream: StreamId): void;
  /** An incoming submessage of `size` bytes is gone, since it was over the limit or there was no room for it. */
  oversized(size: number): void;
  /** This many messages of a reliable stream will never come, since the peer has discarded them. */
  lost?(count: number): void;
  /** A message is gone, since its stream would be one too many. */
  tooManyStreams?(): void;
}

interface Way {
  readonly busy: boolean;
  send(message: Uint8Array): void;
  sendJoined?(head: Uint8Array, tail: Uint8Array): void;
}

export type OutputStream = BestEffortOutput | ReliableOutput;

/** What fragments carry besides a sample: its headers, and the filler that the C client may add. */
const REASSEMBLY_ALLOWANCE = PARCEL_OVERHEAD + SAMPLE_IDENTITY_SIZE + 3;

/**
 * All streams of one session, at either end. It does no I/O and has no clock.
 *
 * Its host calls `handleMessage` for each arrival and pushes parcels into `output` streams. Then,
 * and again at `deadline`, it calls `transmit`.
 */
export class Channel {
  readonly path: Path;
  /** Whether to ask for messages that the peer may have sent in vain; see `ReliableInput.pollControl`. */
  guessLoss = false;
  readonly outputs = new Map<StreamId, OutputStream>();
  readonly reliableInputs = new Map<StreamId, ReliableInput>();
  readonly #bestEffortInputs = new Map<StreamId, BestEffortInput>();
  #closed = false;

  constructor(
    private readonly options: ChannelOptions,
    private readonly events: ChannelEvents,
  ) {
    this.path = new Path(options.address, options.mtu, options.profile ?? OUR_PEER);
  }

  get inputCount(): number {
    return this.reliableInputs.size + this.#bestEffortInputs.size;
  }

  get deadline(): number {
    let deadline = Infinity;
    for (const input of this.reliableInputs.values()) deadline = Math.min(deadline, input.deadline);
    for (const output of this.outputs.values()) {
      if (output instanceof ReliableOutput) deadline = Math.min(deadline, output.deadline);
    }
    return deadline;
  }

  /** Whether everything has left, and all that is reliable has been acknowledged. */
  get confirmed(): boolean {
    for (const output of this.outputs.values()) {
      if (!output.confirmed) return false;
    }
    return true;
  }

  /** Opens the stream on first use. */
  output(stream: StreamId, window?: number): OutputStream {
    let output = this.outputs.get(stream);
    if (!output) {
      output = isReliable(stream)
        ? new ReliableOutput(this.path, stream, window, this.options.newProbe?.(this.path, stream))
        : new BestEffortOutput(this.path, stream);
      this.outputs.set(stream, output);
    }
    return output;
  }

  /** Opens the stream on first use. */
  reliableInput(stream: StreamId, window?: number): ReliableInput {
    let input = this.reliableInputs.get(stream);
    if (!input) {
      input = new ReliableInput(
        this.path,
        stream,
        this.options.maxSampleSize + REASSEMBLY_ALLOWANCE,
        this.options,
        window,
      );
      this.reliableInputs.set(stream, input);
    }
    return input;
  }

  handleMessage({ stream, sequence }: Header, message: Uint8Array, now: number): void {
    if (stream !== NO_STREAM && !this.#admits(stream)) return;
    if (isReliable(stream)) {
      const input = this.reliableInput(stream);
      input.handleMessage(sequence, message, now);
      this.#deliver(input, stream, now);
    } else if (stream === NO_STREAM || this.#bestEffortInput(stream).accept(sequence, now)) {
      this.#dispatch(message, stream, now);
    }
  }

  /** Delivers what waited behind holds that have since been lifted. */
  resume(now: number): void {
    for (const [stream, input] of this.reliableInputs) this.#deliver(input, stream, now);
  }

  /**
   * Sends what is due. Unless the peer needs it the other way round, data goes first, since someone is
   * waiting for it. That is only while the link is free: on a slow line, acknowledgements overtake all
   * but the message under way.
   */
  transmit(link: Way, now: number): void {
    const { needsAcknowledgementFirst } = this.path.profile;
    if (needsAcknowledgementFirst) this.#acknowledge(link, now);
    for (let sent = true; sent && !link.busy;) {
      sent = false;
      for (const output of this.outputs.values()) {
        const message = link.busy ? undefined : output.pollData(now);
        if (!message) continue;
        if (message instanceof Uint8Array) link.send(message);
        else if (link.sendJoined) link.sendJoined(message.head, message.tail);
        else link.send(concat(message.head, message.tail));
        sent = true;
      }
    }
    this.path.congested = link.busy;
    if (!needsAcknowledgementFirst) this.#acknowledge(link, now);
    for (const output of this.outputs.values()) {
      if (!(output instanceof ReliableOutput)) continue;
      for (let message; (message = output.pollControl(now));) link.send(message);
    }
  }

  /** Stops delivery, even in the middle of a message. */
  close(): void {
    this.#closed = true;
    for (const input of this.reliableInputs.values()) input.discard();
  }

  /** Call it when the peer can be reached again: whatever had backed off is then due at once. */
  wake(now: number): void {
    for (const input of this.reliableInputs.values()) input.wake(now);
    for (const output of this.outputs.values()) if (output instanceof ReliableOutput) output.wake(now);
  }

  /**
   * Makes the next `transmit` send something that the peer will answer. It returns false if it cannot, since
   * the peer is not known to have a reliable stream, and naming one that it lacks can crash the C client.
   */
  solicitAnswer(now: number): boolean {
    const output = this.outputs.get(RELIABLE_STREAM);
    if (output instanceof ReliableOutput) output.solicitAckNack(now);
    return output !== undefined;
  }

  #acknowledge(link: Way, now: number): void {
    for (const input of this.reliableInputs.values()) {
      const message = input.pollControl(now, this.guessLoss);
      if (message) link.send(message);
      if (input.needsSignOfLife) this.solicitAnswer(now);
    }
  }

  #admits(stream: StreamId): boolean {
    if (this.reliableInputs.has(stream) || this.#bestEffortInputs.has(stream)) return true;
    if (this.options.mayOpenInput?.(this.inputCount) ?? true) return true;
    this.events.tooManyStreams?.();
    return false;
  }

  #deliver(input: ReliableInput, stream: StreamId, now: number): void {
    for (let message; (message = input.take());) {
      if (message === LOST_MESSAGE) {
        // Nothing tells the rest of a broken sample from the start of a whole one, so neither is kept.
        input.reassembly.abandon("no start");
        this.events.lost?.(1);
      } else {
        this.#dispatch(message, stream, now, input);
      }
    }
  }

  #dispatch(message: Uint8Array, stream: StreamId, now: number, input?: ReliableInput): void {
    const reader = new SubmessageReader(message);
    for (let submessage; !this.#closed && (submessage = reader.next());) {
      if (submessage.type === "ACKNACK") {
        const output = this.outputs.get(submessage.stream);
        if (output instanceof ReliableOutput) output.handleAckNack(submessage, now);
        if (this.path.profile.mayDiscardMessages)
          for (const each of this.reliableInputs.values()) each.noteAnswer();
      } else if (submessage.type === "HEARTBEAT") {
        if (!isReliable(submessage.stream) || !this.#admits(submessage.stream)) continue;
        const skipped = this.reliableInput(submessage.stream).handleHeartbeat(submessage, now);
        if (skipped > 0) this.events.lost?.(skipped);
      } else if (submessage.type === "FRAGMENT" && input) {
        const whole = input.reassembly.add(submessage);
        if (typeof whole === "number") this.events.oversized(whole);
        else if (whole) this.events.submessage(whole, stream);
      } else {
        // Nothing comes between the fragments of one submessage, so whatever follows this has its start.
        if (input?.reassembly.lacksStart) input.reassembly.abandon();
        this.events.submessage(submessage, stream);
      }
    }
  }

  #bestEffortInput(stream: StreamId): BestEffortInput {
    let input = this.#bestEffortInputs.get(stream);
    if (!input) this.#bestEffortInputs.set(stream, (input = new BestEffortInput()));
    return input;
  }
}
