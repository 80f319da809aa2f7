import { copyOf, Queue, QueuedSubmessage, SubmessageId, XrceError } from "@xrce/protocol";
import { type ClientConnection, failureOf } from "../connection/connection.ts";
import type { Participant } from "../connection/participant.ts";
import { type DataType, encode, RAW } from "../core/data-type.ts";
import { ignore, wait, waitOn, type WaitOptions, withDefaultTimeout } from "../core/waiting.ts";
import { qosOf, type TopicOptions } from "./options.ts";

/** This is longer than the agent waits for a stalled reader, so that such a reader makes no write fail. */
const WRITE_TIMEOUT_MS = 30_000;
/** Every write that finds room returns this one promise, so that it allocates none. */
const WRITTEN = Promise.resolve();

/** Writes the samples of one topic. It stays valid while the client reconnects. */
export class Publisher<T = Uint8Array> {
  /** @internal */
  readonly created: Promise<unknown>;
  readonly #connection: ClientConnection;
  readonly #entity: ReturnType<Participant["addWriter"]>;
  readonly #type: DataType<T>;
  readonly #depth: number;
  /** The latest samples that were written while the agent was away. */
  readonly #writtenOffline = new Queue<QueuedSubmessage>();
  /** Says that samples may have been lost. The next `flush` throws it. */
  #flushError: XrceError | undefined;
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
          this.#flushError = new XrceError(
            cause.code,
            `${sent.length} samples of ${topic} are in doubt: ${cause.message}`,
          );
      },
      end: (cause) => {
        this.#endedBy ??= cause;
        const { id, queue } = this.#entity;
        if (queue.waiting.some(({ objectId }) => objectId === id)) this.#flushError ??= failureOf(cause);
      },
    });
    this.#depth = options.depth ?? Infinity;
    this.created = this.#entity.created;
  }

  /**
   * Resolves once the value is in the stream, and waits while the stream is full. While the agent is away, a
   * reliable write resolves once it is buffered, and a best-effort write is dropped and resolves. The value is
   * copied at once.
   */
  write(value: T, options?: WaitOptions): Promise<void> {
    const { queue } = this.#entity;
    let write: QueuedSubmessage;
    try {
      write = this.#encodeWrite(value);
    } catch (error) {
      return Promise.reject(error as Error);
    }
    if (!options?.signal?.aborted && queue.tryPush(write)) return WRITTEN;
    return wait(withDefaultTimeout(WRITE_TIMEOUT_MS, options), `room to write to ${this.topic}`, (waiter) => {
      queue.push(write, waiter);
      if (!this.#connection.ready) this.#keepToDepth(write);
      return () => queue.withdraw(write);
    });
  }

  /**
   * Resolves once all that was written has been sent and, if reliable, acknowledged by the agent.
   * It rejects if, since the last flush, a lost session left samples in doubt or a new one refused them.
   */
  async flush(options?: WaitOptions): Promise<void> {
    const { queue } = this.#entity;
    const what = `the agent to take the samples of ${this.topic}`;
    if (!queue.drained)
      await this.#connection.until(withDefaultTimeout(WRITE_TIMEOUT_MS, options), what, () => queue.drained);
    const error = this.#flushError;
    this.#flushError = undefined;
    if (error) throw error;
  }

  /** Flushes first. If that fails, the publisher is closed all the same, and the error says what may be lost. */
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

  /** While the agent is away, a keep-last publisher keeps only its latest `depth` samples. */
  #keepToDepth(write: QueuedSubmessage): void {
    if (this.#depth === Infinity) return;
    this.#writtenOffline.push(write);
    if (this.#writtenOffline.length <= this.#depth) return;
    this.#connection.counts.droppedWrites += Number(
      this.#entity.queue.discard(this.#writtenOffline.shift()!),
    );
  }

  #encodeWrite(value: T): QueuedSubmessage {
    const { core } = this.#connection;
    if (this.#endedBy) throw this.#endedBy;
    const bytes = encode(this.#type, value);
    core.checkSize(this.#entity.queue.stream, bytes.length);
    return new QueuedSubmessage(SubmessageId.WRITE_DATA, core.newRequestId(), this.#entity.id, copyOf(bytes));
  }
}
