import { copyOf, Queue, QueuedSubmessage, SubmessageId, XrceError } from "@xrce/protocol";
import { type Connection, failureOf } from "./connection.ts";
import { type DataType, encode, RAW } from "./data-type.ts";
import type { Participant } from "./participant.ts";
import { qosOf, type TopicOptions } from "./topic-options.ts";
import { ignore, wait, waitOn, type WaitOptions, withDefaultTimeout } from "./waiting.ts";

/** Longer than the agent waits for a stalled reader, so that one of those fails no write. */
const WRITE_TIMEOUT_MS = 30_000;
const WRITTEN = Promise.resolve();

export class Publisher<T = Uint8Array> {
  /** @internal */
  readonly created: Promise<unknown>;
  readonly #connection: Connection;
  readonly #entity: ReturnType<Participant["addWriter"]>;
  readonly #type: DataType<T>;
  readonly #depth: number;
  /** The latest samples that were written while the agent was away. */
  readonly #buffered = new Queue<QueuedSubmessage>();
  /** For the next flush to report. */
  #doubt: XrceError | undefined;
  #endedBy: XrceError | undefined;
  #closing: Promise<void> | undefined;

  /** @internal */
  constructor(
    participant: Participant,
    readonly topic: string,
    options: TopicOptions<T>,
  ) {
    this.#connection = participant.connection;
    this.#type = options.type ?? (RAW as DataType<T>);
    this.#entity = participant.addWriter(topic, this.#type.name, qosOf(options), {
      topic,
      interrupted: (cause, sent) => {
        if (sent.length > 0)
          this.#doubt = new XrceError(
            cause.code,
            `${sent.length} samples of ${topic} are in doubt: ${cause.message}`,
          );
      },
      end: (cause) => {
        this.#endedBy ??= cause;
        const { id, lane } = this.#entity;
        if (lane.waiting.some(({ objectId }) => objectId === id)) this.#doubt ??= failureOf(cause);
      },
    });
    this.#depth = options.depth ?? Infinity;
    this.created = this.#entity.created;
  }

  /** Resolves once the value is in the stream, which it waits for while that is full. The value is copied at once. */
  write(value: T, options?: WaitOptions): Promise<void> {
    const { lane } = this.#entity;
    let parcel: QueuedSubmessage;
    try {
      parcel = this.#parcelOf(value);
    } catch (error) {
      return Promise.reject(error as Error);
    }
    if (!options?.signal?.aborted && lane.tryPush(parcel)) return WRITTEN;
    return wait(withDefaultTimeout(WRITE_TIMEOUT_MS, options), `room to write to ${this.topic}`, (waiter) => {
      lane.push(parcel, waiter);
      if (!this.#connection.ready) this.#keepToDepth(parcel);
      return () => lane.withdraw(parcel);
    });
  }

  /**
   * Resolves once all that was written has been sent and, if reliable, acknowledged by the agent.
   * It rejects if, since the last flush, a lost session left samples in doubt or a new one refused them.
   */
  async flush(options?: WaitOptions): Promise<void> {
    const { lane } = this.#entity;
    const what = `the agent to take the samples of ${this.topic}`;
    if (!lane.drained)
      await this.#connection.until(withDefaultTimeout(WRITE_TIMEOUT_MS, options), what, () => lane.drained);
    const doubt = this.#doubt;
    this.#doubt = undefined;
    if (doubt) throw doubt;
  }

  /** Flushes first. If that fails the publisher is closed all the same, and the error says what may be lost. */
  close(options: WaitOptions = {}): Promise<void> {
    this.#endedBy ??= new XrceError("CLOSED", `the publisher of ${this.topic} is closed`);
    return (this.#closing ??= this.#close(options));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #close(options: WaitOptions): Promise<void> {
    try {
      await this.flush(options);
    } finally {
      await waitOn(options, "the agent", this.#entity.delete()).catch(ignore);
    }
  }

  #keepToDepth(parcel: QueuedSubmessage): void {
    if (this.#depth === Infinity) return;
    this.#buffered.push(parcel);
    if (this.#buffered.length <= this.#depth) return;
    this.#connection.counts.droppedWrites += Number(this.#entity.lane.discard(this.#buffered.shift()!));
  }

  #parcelOf(value: T): QueuedSubmessage {
    const { core } = this.#connection;
    if (this.#endedBy) throw this.#endedBy;
    const bytes = encode(this.#type, value);
    core.checkSize(this.#entity.lane.stream, bytes.length);
    return new QueuedSubmessage(SubmessageId.WRITE_DATA, core.newRequestId(), this.#entity.id, copyOf(bytes));
  }
}
