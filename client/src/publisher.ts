import { copyOf, Parcel, SubmessageId, XrceError } from "@xrce/protocol";
import type { Connection } from "./connection.ts";
import { type DataType, encode, RAW } from "./data-type.ts";
import type { Participant } from "./participant.ts";
import { qosOf, type TopicOptions } from "./topic-options.ts";
import { ignore, wait, waitOn, type WaitOptions } from "./waiting.ts";

/** Longer than the agent waits for a stalled reader, so that one of those fails no write. */
const WRITE_TIMEOUT_MS = 30_000;
const WRITTEN = Promise.resolve();

export class Publisher<T = Uint8Array> {
  /** @internal */
  readonly created: Promise<unknown>;
  readonly #connection: Connection;
  readonly #entity: ReturnType<Participant["addWriter"]>;
  readonly #type: DataType<T>;
  #closing: Promise<void> | undefined;

  /** @internal */
  constructor(
    participant: Participant,
    readonly topic: string,
    options: TopicOptions<T>,
  ) {
    this.#connection = participant.connection;
    this.#type = options.type ?? (RAW as DataType<T>);
    this.#entity = participant.addWriter(topic, this.#type.name, qosOf(options), { end: ignore });
    this.created = this.#entity.created;
  }

  /** Resolves once the value is in the stream, which it waits for while that is full. The value is copied at once. */
  write(value: T, options?: WaitOptions): Promise<void> {
    const { lane } = this.#entity;
    let parcel: Parcel;
    try {
      parcel = this.#parcelOf(value);
    } catch (error) {
      return Promise.reject(error as Error);
    }
    if (!options?.signal?.aborted && lane.tryPush(parcel)) return WRITTEN;
    return wait({ timeout: WRITE_TIMEOUT_MS, ...options }, `room to write to ${this.topic}`, (waiter) => {
      lane.push(parcel, waiter);
      return () => lane.withdraw(parcel);
    });
  }

  /** Resolves once all that was written has been sent and, if reliable, acknowledged by the agent. */
  flush(options?: WaitOptions): Promise<void> {
    const what = `the agent to take the samples of ${this.topic}`;
    return this.#connection.until(
      { timeout: WRITE_TIMEOUT_MS, ...options },
      what,
      () => this.#entity.lane.drained,
    );
  }

  /** Flushes first. If that fails the publisher is closed all the same, and the error says what may be lost. */
  close(options: WaitOptions = {}): Promise<void> {
    return (this.#closing ??= this.#close(options));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #close(options: WaitOptions): Promise<void> {
    try {
      if (!this.#entity.lane.drained) await this.flush(options);
    } finally {
      await waitOn(options, "the agent", this.#entity.delete()).catch(ignore);
    }
  }

  #parcelOf(value: T): Parcel {
    const { core } = this.#connection;
    this.#connection.checkOpen();
    if (this.#closing) throw new XrceError("CLOSED", `the publisher of ${this.topic} is closed`);
    const bytes = encode(this.#type, value);
    core.checkSize(this.#entity.lane.stream, bytes.length);
    return new Parcel(SubmessageId.WRITE_DATA, core.newRequestId(), this.#entity.id, copyOf(bytes));
  }
}
