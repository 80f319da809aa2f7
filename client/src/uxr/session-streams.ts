import { checkInteger } from "@xrce/common";
import {
  allocate,
  CdrWriter,
  concat,
  copyOf,
  type DeliveryControl,
  type ObjectId,
  QueuedSubmessage,
  type Submessage,
  SubmessageId,
  WINDOW,
  XrceError,
} from "@xrce/protocol";
import { type Unaddressed, UNLIMITED } from "../wire.ts";
import { type Stream, type StreamDirection, streamId, type StreamType } from "./ids.ts";
import { SessionRunner } from "./session-runner.ts";

/** A sample that is in the stream already. Fill it before the next flash or run call. */
export interface PreparedWrite {
  readonly requestId: number;
  readonly writer: CdrWriter;
}

const MAX_STREAMS = 127;
const MAX_HISTORY = 1024;

/**
 * The part of `Session` that makes streams, and writes and reads on them. A `buffer` method returns
 * the request id, or 0 if the stream is full until the session has run.
 */
export class SessionStreams extends SessionRunner {
  /** The history of each stream that was made. */
  readonly #histories: Record<StreamDirection, Map<number, number>> = { input: new Map(), output: new Map() };

  createOutputBestEffortStream(): Stream {
    return this.#createStream("best-effort", "output", 1);
  }

  /** At most `history` messages are unacknowledged at a time. Agents take no more than 16. */
  createOutputReliableStream(history = WINDOW): Stream {
    return this.#createStream("reliable", "output", history);
  }

  createInputBestEffortStream(): Stream {
    return this.#createStream("best-effort", "input", 1);
  }

  /** `history` messages can be kept while an earlier one is missing. Unlike in C, it does not limit a sample's size. */
  createInputReliableStream(history = WINDOW): Stream {
    const stream = this.#createStream("reliable", "input", history);
    this.core.channel.openInput(stream.raw, history);
    return stream;
  }

  /** Without `control` one sample is read. Whatever `control` leaves out is unlimited. */
  bufferRequestData(
    stream: Stream,
    reader: ObjectId,
    dataStream: Stream,
    control?: Partial<DeliveryControl>,
  ): number {
    this.#historyOf(dataStream, "input");
    for (const [name, value] of Object.entries(control ?? {})) checkInteger(name, value, 0, 0xffff);
    return this.buffer(stream, reader, {
      type: "READ_DATA",
      stream: dataStream.raw,
      control: control && { ...UNLIMITED, ...control },
    });
  }

  bufferCancelData(stream: Stream, reader: ObjectId): number {
    return this.buffer(stream, reader, {
      type: "READ_DATA",
      stream: 0,
      control: { ...UNLIMITED, maxSamples: 0 },
    });
  }

  bufferTopic(stream: Stream, writer: ObjectId, data: Uint8Array): number {
    return this.#write(stream, writer, data.length, () => copyOf(data));
  }

  /** The reply will come with the returned id as its `replyId`. */
  bufferRequest(stream: Stream, requester: ObjectId, data: Uint8Array): number {
    return this.bufferTopic(stream, requester, data);
  }

  bufferReply(stream: Stream, replier: ObjectId, sampleId: Uint8Array, data: Uint8Array): number {
    return this.#write(stream, replier, data.length, () => concat(sampleId, data));
  }

  /** Reserves `size` bytes to serialise into, or returns undefined if the stream is full. */
  prepareOutputStream(stream: Stream, entity: ObjectId, size: number): PreparedWrite | undefined {
    let data: Uint8Array | undefined;
    const requestId = this.#write(stream, entity, size, () => (data = allocate(size)));
    return data && { requestId, writer: new CdrWriter(data) };
  }

  /** Like `prepareOutputStream`, but if the stream is full it first calls `flush`, which should run the session. */
  async prepareOutputStreamFragmented(
    stream: Stream,
    entity: ObjectId,
    size: number,
    flush = (): boolean | Promise<boolean> => this.runSessionUntilConfirmDelivery(1000),
  ): Promise<PreparedWrite | undefined> {
    if (stream.type !== "reliable")
      throw new XrceError("INVALID_ARGUMENT", "only reliable streams carry fragments");
    return (
      this.prepareOutputStream(stream, entity, size) ??
      ((await flush()) ? this.prepareOutputStream(stream, entity, size) : undefined)
    );
  }

  /** @internal */
  protected buffer(stream: Stream, objectId: ObjectId, request: Unaddressed<Submessage>): number {
    if (!this.#hasRoom(stream)) return 0;
    const requestId = this.core.newRequestId();
    this.core.enqueue(stream.raw, { ...request, requestId, objectId });
    return requestId;
  }

  #write(stream: Stream, objectId: ObjectId, size: number, makeBody: () => Uint8Array): number {
    const { core } = this;
    core.checkSize(stream.raw, size);
    if (!this.#hasRoom(stream)) return 0;
    const requestId = core.newRequestId();
    core.channel
      .output(stream.raw)
      .push(new QueuedSubmessage(SubmessageId.WRITE_DATA, requestId, objectId, makeBody()));
    return requestId;
  }

  #hasRoom(stream: Stream): boolean {
    return this.core.channel.output(stream.raw, Math.min(this.#historyOf(stream, "output"), WINDOW)).hasRoom;
  }

  #createStream(type: StreamType, direction: StreamDirection, history: number): Stream {
    checkInteger("history", history, 1, MAX_HISTORY);
    const histories = this.#histories[direction];
    for (let index = 0; index < MAX_STREAMS; index++) {
      const stream = streamId(index, type, direction);
      if (histories.has(stream.raw)) continue;
      histories.set(stream.raw, history);
      return stream;
    }
    throw new XrceError("REFUSED", `a session has at most ${MAX_STREAMS} ${type} ${direction} streams`);
  }

  #historyOf(stream: Stream, direction: StreamDirection): number {
    const history = stream.direction === direction ? this.#histories[direction].get(stream.raw) : undefined;
    if (history) return history;
    throw new XrceError(
      "INVALID_ARGUMENT",
      `an ${direction} stream that this session has created is needed here`,
    );
  }
}
