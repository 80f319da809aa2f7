import {
  describeStatus,
  type ErrorCode,
  isSuccess,
  type ObjectId,
  RELIABLE_STREAM,
  Status,
  type StatusReply,
  type StreamId,
  type Submessage,
  XrceError,
} from "@xrce/protocol";
import { Alarm, type Flushable, Flusher, type Link, now } from "@xrce/transports";
import { Keepalive } from "./keepalive.ts";
import { PING, SessionCore, type SessionOptions } from "./session-core.ts";
import type { Unaddressed } from "./uxr/session-streams.ts";
import { wait, type WaitOptions } from "./waiting.ts";

/** An entity as its connection sees it. */
export interface Route {
  data?(data: Uint8Array): void;
  /** The agent refused a write. */
  refused?(requestId: number, error: XrceError): void;
  end(cause: XrceError): void;
}

/** Someone who waits on the connection. */
interface Watcher {
  /** Sees each submessage that is not data. */
  see?(submessage: Submessage): void;
  /** Called at each flush, when streams may have room again. */
  poll?(): void;
  end(cause: XrceError): void;
}

const CODES: Partial<Record<number, ErrorCode>> = {
  [Status.denied]: "DENIED",
  [Status.unknownReference]: "NOT_FOUND",
  [Status.resources]: "BUSY",
};
const FIRST_RETRY_MS = 50;
const LONGEST_RETRY_MS = 1000;

/** A session that runs by itself: it sends at the end of each turn, keeps its timers, and routes what arrives. */
export class Connection implements Flushable {
  readonly core: SessionCore;
  readonly routes = new Map<ObjectId, Route>();
  readonly watchers = new Set<Watcher>();
  /** Resolves once the link is closed, with the cause unless that was asked for. */
  readonly closed: Promise<XrceError | undefined>;
  endedBy: XrceError | undefined;
  flushPending = false;
  private readonly requests = new Map<number, (error?: XrceError) => void>();
  private readonly flusher = new Flusher();
  private readonly alarm = new Alarm(() => this.flush());
  private keepalive: Keepalive | undefined;
  private onClosed!: (cause: XrceError | undefined) => void;

  constructor(link: Link, key: number, options: SessionOptions) {
    this.core = new SessionCore(link, key, options, (submessage) => this.route(submessage));
    this.closed = new Promise((resolve) => (this.onClosed = resolve));
    link.onMessage = (message) => {
      if (this.endedBy || !this.core.handleMessage(message)) return;
      this.keepalive?.heard();
      this.flushSoon();
    };
    link.onDrain = () => this.flushSoon();
    link.onClose = (cause) => this.end(cause);
  }

  async open(options: WaitOptions): Promise<void> {
    const { core } = this;
    const { status } = await this.ask(options, "the agent", () => core.greet(), "STATUS_AGENT");
    if (status !== Status.ok) {
      throw new XrceError(
        "REFUSED",
        `${core.link.url} refused the session (${describeStatus(status)}); see its log`,
      );
    }
    this.keepalive = new Keepalive(
      () => core.sendControl(PING),
      () => this.end(new XrceError("NO_AGENT", `the agent at ${core.link.url} has stopped answering`)),
    );
  }

  /** Repeats a control message until it is answered. */
  ask<Type extends Submessage["type"], Answer extends Submessage = Extract<Submessage, { type: Type }>>(
    options: WaitOptions,
    what: string,
    send: () => void,
    type: Type,
    matches: (answer: Answer) => boolean = () => true,
  ): Promise<Answer> {
    let timer: ReturnType<typeof setTimeout> | undefined;
    const attempt = (delay: number): void => {
      send();
      timer = setTimeout(attempt, delay, Math.min(delay * 2, LONGEST_RETRY_MS));
    };
    // eProsima's agent resets the streams at each copy of a greeting, so copies must not cross its answer.
    const firstDelay = type === "STATUS_AGENT" ? LONGEST_RETRY_MS / 4 : FIRST_RETRY_MS;
    return this.watch<Answer>(options, what, (resolve) => {
      attempt(firstDelay);
      return {
        see(submessage) {
          if (submessage.type === type && matches(submessage as Answer)) resolve(submessage as Answer);
        },
      };
    }).finally(() => clearTimeout(timer));
  }

  /** Waits until a condition of the streams holds. */
  until(options: WaitOptions, what: string, condition: () => boolean): Promise<void> {
    return this.watch(options, what, (resolve) => {
      this.flushSoon();
      return { poll: () => condition() && resolve() };
    });
  }

  /** Sends a request that is answered only if it fails, or not at all. */
  send(objectId: ObjectId, request: Unaddressed<Submessage>, requestId = this.core.newRequestId()): void {
    this.core.enqueue(RELIABLE_STREAM, { ...request, requestId, objectId });
    this.flushSoon();
  }

  /** Sends a request, and waits for its status. */
  request(objectId: ObjectId, request: Unaddressed<Submessage>): Promise<void> {
    return new Promise((resolve, reject) => {
      this.checkOpen();
      const requestId = this.core.newRequestId();
      this.requests.set(requestKey(objectId, requestId), (error) => (error ? reject(error) : resolve()));
      this.send(objectId, request, requestId);
    });
  }

  /** Stops or resumes taking messages from a stream, which in time holds back the writers behind it. */
  hold(stream: StreamId, holder: object, held: boolean): void {
    const { holds } = this.core.channel.reliableInput(stream);
    if (held) holds.add(holder);
    else if (holds.delete(holder)) this.flushSoon();
  }

  checkOpen(): void {
    if (this.endedBy) throw this.endedBy;
  }

  /** Before logging out, when it is no failure that the agent has forgotten us. */
  stopKeepalive(): void {
    this.keepalive?.stop();
    this.keepalive = undefined;
  }

  flushSoon(): void {
    this.flusher.schedule(this);
  }

  flush(): void {
    if (this.endedBy) return;
    const { core } = this;
    core.channel.resume(now());
    core.transmit();
    for (const watcher of this.watchers) watcher.poll?.();
    if (!this.endedBy) this.alarm.ringBy(core.channel.deadline);
  }

  /** Fails everything that waits, and closes the link. */
  end(cause: XrceError): void {
    if (this.endedBy) return;
    this.endedBy = cause;
    this.alarm.cancel();
    this.stopKeepalive();
    this.core.channel.close();
    for (const settle of this.requests.values()) settle(cause);
    for (const waiting of [...this.watchers, ...this.routes.values()]) waiting.end(cause);
    void this.core.link.close().finally(() => this.onClosed(cause.code === "CLOSED" ? undefined : cause));
  }

  private watch<T>(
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

  private route(submessage: Submessage): void {
    if (submessage.type === "DATA") {
      // After a cancel, eProsima's agent may go on sending; with its route gone, that is dropped here.
      return this.routes.get(submessage.objectId)?.data?.(submessage.data);
    }
    if (submessage.type === "STATUS") this.settle(submessage);
    if (submessage.type === "INFO" && !submessage.hasSession && this.keepalive) {
      this.end(
        new XrceError(
          "SESSION_LOST",
          `the agent at ${this.core.link.url} no longer knows this client; connect again`,
        ),
      );
    }
    for (const watcher of this.watchers) watcher.see?.(submessage);
  }

  private settle({ objectId, requestId, status, reason }: StatusReply): void {
    const key = requestKey(objectId, requestId);
    const error = isSuccess(status)
      ? undefined
      : new XrceError(CODES[status] ?? "REFUSED", reason ?? `the agent answered ${describeStatus(status)}`);
    const settle = this.requests.get(key);
    this.requests.delete(key);
    if (settle) settle(error);
    else if (error) this.routes.get(objectId)?.refused?.(requestId, error);
  }
}

function requestKey(objectId: ObjectId, requestId: number): number {
  return objectId * 0x10000 + requestId;
}
