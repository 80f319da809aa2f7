import { Alarm, type Flushable, Flusher, now } from "@xrce/common";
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
import { EntityRequests, errorOf, type RequestHost } from "./entity-requests.ts";
import { isWrite, Lane } from "./lane.ts";
import type { SessionCore } from "./session-core.ts";
import { wait, type WaitOptions } from "./waiting.ts";

/** An entity as its connection sees it. */
export interface Route {
  /** Of a publisher. */
  readonly topic?: string;
  data?(data: Uint8Array): void;
  /** The agent refused a write. */
  refused?(requestId: number, error: XrceError): void;
  /** The session is lost. `sent` are its writes that may or may not have arrived. */
  interrupted?(cause: XrceError, sent: readonly QueuedSubmessage[]): void;
  end(cause: XrceError): void;
}

/** Closing the client ends its loops quietly. Losing the agent does not. */
export function failureOf(cause: XrceError): XrceError | undefined {
  return cause.code === "CLOSED" ? undefined : cause;
}

export interface DoubtfulWrite {
  readonly topic: string;
  /** As it was encoded. */
  readonly data: Uint8Array;
}

export interface AskOptions extends WaitOptions {
  /** Milliseconds until the first repetition. The pause then doubles. */
  readonly firstRetry?: number;
}

/** Someone who waits on the connection. */
interface Watcher {
  /** Sees each submessage that is not data. */
  see?(submessage: Submessage): void;
  /** Called at each flush. */
  poll?(): void;
  end(cause: XrceError): void;
}

const LONGEST_RETRY_MS = 1000;

/**
 * What a client has going with its agent, across links and sessions: it sends at the end of each
 * turn, keeps the timers, and routes what arrives. `Supervisor` keeps it supplied with a session.
 */
export class Connection implements Flushable, RequestHost {
  core: SessionCore;
  /** Whether there is a session with all of our entities in it. Until then, writes wait. */
  ready = false;
  endedBy: XrceError | undefined;
  flushPending = false;
  readonly routes = new Map<ObjectId, Route>();
  readonly watchers = new Set<Watcher>();
  readonly lanes = new Map<StreamId, Lane>();
  readonly entities = new EntityRequests(this);
  readonly counts = { droppedWrites: 0 };
  readonly #holds = new Map<object, StreamId>();
  readonly #flusher = new Flusher();
  readonly #alarm = new Alarm(() => this.flush());

  constructor(core: SessionCore) {
    this.core = core;
  }

  get drained(): boolean {
    return [...this.lanes.values()].every((lane) => lane.drained);
  }

  lane(stream: StreamId): Lane {
    let lane = this.lanes.get(stream);
    if (!lane) this.lanes.set(stream, (lane = new Lane(this, stream)));
    return lane;
  }

  setReady(ready: boolean): void {
    this.ready = ready;
    if (!ready) for (const lane of this.lanes.values()) lane.goOffline();
    this.flushSoon();
  }

  /**
   * Leaves the session behind. What it never sent goes back to its lane, and what it sent without
   * an acknowledgement is returned, and never repeated.
   */
  abandonSession(cause: XrceError): DoubtfulWrite[] {
    const sent: QueuedSubmessage[] = [];
    for (const [stream, output] of this.core.channel.abandon()) {
      sent.push(...output.inDoubt.filter(isWrite));
      this.lanes.get(stream)?.takeBack(output.unsent.filter(isWrite));
    }
    for (const [id, route] of [...this.routes]) {
      route.interrupted?.(
        cause,
        sent.filter(({ objectId }) => objectId === id),
      );
    }
    return this.describeWrites(sent);
  }

  /** Resolves once the entities are in the new session. */
  adoptSession(core: SessionCore): Promise<unknown> {
    this.core = core;
    for (const [holder, stream] of this.#holds) this.hold(stream, holder, true);
    return this.entities.restore();
  }

  /** The parcels that are samples of a publisher. */
  describeWrites(parcels: readonly QueuedSubmessage[]): DoubtfulWrite[] {
    return parcels.flatMap(({ objectId, body }) => {
      const topic = this.routes.get(objectId)?.topic;
      return topic === undefined ? [] : { topic, data: body };
    });
  }

  /** Repeats a control message until it is answered. */
  ask<Type extends Submessage["type"], Answer extends Submessage = Extract<Submessage, { type: Type }>>(
    options: AskOptions,
    send: () => void,
    type: Type,
    matches: (answer: Answer) => boolean = () => true,
  ): Promise<Answer> {
    let timer: ReturnType<typeof setTimeout> | undefined;
    const attempt = (delay: number): void => {
      send();
      timer = setTimeout(attempt, delay, Math.min(delay * 2, LONGEST_RETRY_MS));
    };
    return this.#watch<Answer>(options, "the agent", (resolve) => {
      attempt(options.firstRetry ?? 50);
      return {
        see(submessage) {
          if (submessage.type === type && matches(submessage as Answer)) resolve(submessage as Answer);
        },
      };
    }).finally(() => clearTimeout(timer));
  }

  /** Waits until a condition of the streams holds. */
  until(options: WaitOptions, what: string, condition: () => boolean): Promise<void> {
    return this.#watch(options, what, (resolve) => {
      this.flushSoon();
      return { poll: () => condition() && resolve() };
    });
  }

  newRequestId(): number {
    return this.core.newRequestId();
  }

  enqueue(request: Submessage & ObjectRequest): void {
    this.core.enqueue(RELIABLE_STREAM, request);
    this.flushSoon();
  }

  lose(id: ObjectId, cause: XrceError): void {
    // What has no route, such as the participant, is tried again in the next session.
    if (this.routes.has(id)) this.entities.forget(id);
    this.routes.get(id)?.end(cause);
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
      for (const lane of this.lanes.values()) lane.advance();
      core.transmit();
      this.#alarm.ringBy(core.channel.deadline);
      // A best-effort lane has room again as soon as it has been sent.
      for (const lane of this.lanes.values()) lane.advance();
    }
    for (const watcher of this.watchers) watcher.poll?.();
  }

  route(submessage: Submessage): void {
    if (submessage.type === "DATA") {
      // After a cancel, eProsima's agent may go on sending; with its route gone, that is dropped here.
      return this.routes.get(submessage.objectId)?.data?.(submessage.data);
    }
    if (submessage.type === "STATUS" && !this.entities.settle(submessage) && !isSuccess(submessage.status)) {
      const { objectId, requestId, status, reason } = submessage;
      this.routes.get(objectId)?.refused?.(requestId, errorOf(status, reason));
    }
    for (const watcher of this.watchers) watcher.see?.(submessage);
  }

  /** Fails everything that waits. */
  end(cause: XrceError): void {
    this.endedBy = cause;
    this.ready = false;
    this.#alarm.cancel();
    this.core.channel.close();
    for (const part of [this.entities, ...this.lanes.values(), ...this.watchers, ...this.routes.values()])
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
