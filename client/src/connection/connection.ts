import { Alarm, backoff, type Flushable, Flusher, now } from "@xrce/common";
import {
  isSuccess,
  type ObjectId,
  type ObjectRequest,
  type QueuedSubmessage,
  RELIABLE_STREAM,
  type StreamId,
  type Submessage,
  type XrceError,
} from "@xrce/protocol";
import type { SessionCore } from "../core/session-core.ts";
import { wait, type WaitOptions } from "../core/waiting.ts";
import { EntityRequests, errorOf, type RequestHost } from "./entity-requests.ts";
import { ClientWriteQueue, isWrite, type WriteQueueHost } from "./write-queue.ts";

/** Receives what happens to one writer, reader, requester or replier. */
export interface EntityHandler {
  /** Only a publisher has this. It names the topic when its writes are reported as in doubt. */
  readonly topic?: string;
  /** A sample, request or reply has arrived. */
  data?(data: Uint8Array): void;
  /** The agent refused a write. */
  refused?(requestId: number, error: XrceError): void;
  /** The session is lost. `sent` are the writes of this entity that may or may not have arrived. */
  interrupted?(cause: XrceError, sent: readonly QueuedSubmessage[]): void;
  /** The client has ended, or a new session has refused the entity. */
  end(cause: XrceError): void;
}

/** Gives the error to pass on to the user. A client that was closed on purpose ends its loops without one. */
export function failureOf(cause: XrceError): XrceError | undefined {
  return cause.code === "CLOSED" ? undefined : cause;
}

export interface DoubtfulWrite {
  readonly topic: string;
  /** The sample as it was encoded. */
  readonly data: Uint8Array;
}

export interface AskOptions extends WaitOptions {
  /** Milliseconds until the first repetition. The pause then doubles. */
  readonly firstRetry?: number;
}

/** Something that waits for an answer from the agent, or for a condition of the streams. */
interface Watcher {
  /** Sees each submessage that is not data. */
  onSubmessage?(submessage: Submessage): void;
  /** Is called at the end of each flush. */
  onFlush?(): void;
  end(cause: XrceError): void;
}

const FIRST_RETRY_MS = 50;
const LONGEST_RETRY_MS = 1000;

/**
 * The part of a client that outlives links and sessions. It knows the client's entities, holds the writes that wait,
 * sends at the end of each turn of the event loop, and hands what arrives to the entity that it is for.
 *
 * `Supervisor` moves it between three states:
 *
 * - Offline, as it is at first. Writes wait in their `ClientWriteQueue`. Requests that create or delete entities go
 *   into the streams of `core`, and leave once the agent has granted that session.
 * - Ready. The agent has the session and has answered the creation of every entity, so writes flow.
 * - Ended. `endedBy` is set, all that waited has failed with it, and `checkOpen` throws it. No state follows.
 *
 * These always hold:
 *
 * - There is a `core`, although the agent may not have granted its session. Each new session replaces it, so others
 *   read it anew after an `await`, unless they mean the session that they began in.
 * - A write enters a stream only while the connection is ready, so it never overtakes the creation of its entity.
 * - A write that has left in one session is never sent in another, since it might then take effect twice.
 * - The streams transmit only in `flush`, so whatever changes them must call `flushSoon`. Control messages, such as
 *   pings, belong to no stream and leave at once.
 */
export class ClientConnection implements Flushable, RequestHost, WriteQueueHost {
  core: SessionCore;
  ready = false;
  endedBy: XrceError | undefined;
  flushPending = false;
  readonly handlers = new Map<ObjectId, EntityHandler>();
  readonly watchers = new Set<Watcher>();
  readonly writeQueues = new Map<StreamId, ClientWriteQueue>();
  readonly entities = new EntityRequests(this);
  readonly counts = { droppedWrites: 0 };
  /** The input stream that each holder has stopped. It is kept here so that the hold carries over to a new session. */
  readonly #holds = new Map<object, StreamId>();
  readonly #flusher = new Flusher();
  readonly #alarm = new Alarm(() => this.flush());

  constructor(core: SessionCore) {
    this.core = core;
  }

  /** Whether no write is left that is worth waiting for. */
  get drained(): boolean {
    return [...this.writeQueues.values()].every((queue) => queue.drained);
  }

  writeQueue(stream: StreamId): ClientWriteQueue {
    let queue = this.writeQueues.get(stream);
    if (!queue) this.writeQueues.set(stream, (queue = new ClientWriteQueue(this, stream)));
    return queue;
  }

  setReady(ready: boolean): void {
    this.ready = ready;
    if (!ready) for (const queue of this.writeQueues.values()) queue.goOffline();
    this.flushSoon();
  }

  /**
   * Leaves the session behind. The reliable writes that it never sent go back to their queues, for the next session.
   * The samples that it sent without an acknowledgement are returned.
   */
  abandonSession(cause: XrceError): DoubtfulWrite[] {
    const sent: QueuedSubmessage[] = [];
    for (const [stream, output] of this.core.channel.abandon()) {
      sent.push(...output.inDoubt.filter(isWrite));
      this.writeQueues.get(stream)?.takeBack(output.unsent.filter(isWrite));
    }
    for (const [id, handler] of [...this.handlers]) {
      handler.interrupted?.(
        cause,
        sent.filter(({ objectId }) => objectId === id),
      );
    }
    return this.describeWrites(sent);
  }

  /** Moves to a new session. Resolves once the agent has answered the creation of every entity in it. */
  adoptSession(core: SessionCore): Promise<unknown> {
    this.core = core;
    for (const [holder, stream] of this.#holds) this.hold(stream, holder, true);
    return this.entities.restore();
  }

  /** Picks out the writes that are samples of a publisher, and names their topics. */
  describeWrites(writes: readonly QueuedSubmessage[]): DoubtfulWrite[] {
    return writes.flatMap(({ objectId, body }) => {
      const topic = this.handlers.get(objectId)?.topic;
      return topic === undefined ? [] : { topic, data: body };
    });
  }

  /** Calls `send`, with growing pauses, until a submessage of this type arrives that `matches`. */
  ask<Type extends Submessage["type"], Answer extends Submessage = Extract<Submessage, { type: Type }>>(
    options: AskOptions,
    send: () => void,
    type: Type,
    matches: (answer: Answer) => boolean = () => true,
  ): Promise<Answer> {
    const pauses = { first: options.firstRetry ?? FIRST_RETRY_MS, longest: LONGEST_RETRY_MS };
    let timer: ReturnType<typeof setTimeout> | undefined;
    const attempt = (failures: number): void => {
      send();
      timer = setTimeout(attempt, backoff(failures, pauses), failures + 1);
    };
    return this.#watch<Answer>(options, "the agent", (resolve) => {
      attempt(0);
      return {
        onSubmessage(submessage) {
          if (submessage.type === type && matches(submessage as Answer)) resolve(submessage as Answer);
        },
      };
    }).finally(() => clearTimeout(timer));
  }

  /** Waits until a condition of the streams holds. It is checked after each flush. */
  until(options: WaitOptions, what: string, condition: () => boolean): Promise<void> {
    return this.#watch(options, what, (resolve) => {
      this.flushSoon();
      return { onFlush: () => condition() && resolve() };
    });
  }

  newRequestId(): number {
    return this.core.newRequestId();
  }

  enqueue(request: Submessage & ObjectRequest): void {
    this.core.enqueue(RELIABLE_STREAM, request);
    this.flushSoon();
  }

  restoreFailed(id: ObjectId, cause: XrceError): void {
    // An entity without a handler, such as the participant, is not forgotten, so the next session tries it again.
    if (this.handlers.has(id)) this.entities.forget(id);
    this.handlers.get(id)?.end(cause);
  }

  /** Stops or resumes taking messages from a stream, which in time holds back the writers behind it. */
  hold(stream: StreamId, holder: object, held: boolean): void {
    if (held) {
      this.#holds.set(holder, stream);
      this.core.channel.hold(stream, holder);
    } else if (this.#holds.delete(holder)) {
      this.core.channel.release(stream, holder);
      this.flushSoon();
    }
  }

  checkOpen(): void {
    if (this.endedBy) throw this.endedBy;
  }

  flushSoon(): void {
    this.#flusher.schedule(this);
  }

  flush(): void {
    if (this.endedBy) return;
    const { core } = this;
    if (core.open) {
      core.channel.deliver(now());
      for (const queue of this.writeQueues.values()) queue.advance();
      core.transmit();
      this.#alarm.ringBy(core.channel.deadline);
      // A best-effort stream has room again as soon as it has transmitted, since no acknowledgement will come.
      for (const queue of this.writeQueues.values()) queue.advance();
    }
    for (const watcher of this.watchers) watcher.onFlush?.();
  }

  /** Takes each submessage that the session delivers. */
  dispatch(submessage: Submessage): void {
    if (submessage.type === "DATA") {
      // eProsima's agent may go on sending after a read is cancelled. The handler is gone by then, so that is dropped.
      return this.handlers.get(submessage.objectId)?.data?.(submessage.data);
    }
    // A failure that answers no CREATE or DELETE is about a write or a read.
    if (submessage.type === "STATUS" && !this.entities.settle(submessage) && !isSuccess(submessage.status)) {
      const { objectId, requestId, status, reason } = submessage;
      this.handlers.get(objectId)?.refused?.(requestId, errorOf(status, reason));
    }
    for (const watcher of this.watchers) watcher.onSubmessage?.(submessage);
  }

  /** Fails everything that waits. */
  end(cause: XrceError): void {
    this.endedBy = cause;
    this.ready = false;
    this.#alarm.cancel();
    this.core.channel.close();
    for (const part of [
      this.entities,
      ...this.writeQueues.values(),
      ...this.watchers,
      ...this.handlers.values(),
    ])
      part.end(cause);
  }

  #watch<T>(
    options: WaitOptions,
    what: string,
    start: (resolve: (value: T) => void) => Omit<Watcher, "end">,
  ): Promise<T> {
    let watcher: Watcher;
    return wait<T>(options, what, (waiter) => {
      this.checkOpen();
      watcher = { ...start((value) => waiter.resolve(value)), end: (cause) => waiter.reject(cause) };
      this.watchers.add(watcher);
    }).finally(() => this.watchers.delete(watcher));
  }
}
