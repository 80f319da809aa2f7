import { now, unixNanos } from "@xrce/common";
import {
  type Data,
  isSuccess,
  kindOf,
  type ObjectId,
  ObjectKind,
  REPLY_PREFIX_SIZE,
  SAMPLE_IDENTITY_SIZE,
  Status,
  type StreamId,
  type Submessage,
  viewOf,
  XrceError,
} from "@xrce/protocol";
import type { Link } from "@xrce/transports";
import { SessionCore, type SessionOptions } from "../session-core.ts";
import { clockOffset, LOGOUT_REQUEST_ID, PING, replyIdOf } from "../wire.ts";
import { type Stream, streamIdFromRaw } from "./ids.ts";
import { Inbox } from "./inbox.ts";

export type StatusCallback = (objectId: ObjectId, requestId: number, status: number) => void;
export type TopicCallback = (objectId: ObjectId, requestId: number, stream: Stream, data: Uint8Array) => void;
export type RequestCallback = (
  objectId: ObjectId,
  requestId: number,
  sampleId: Uint8Array,
  data: Uint8Array,
) => void;
export type ReplyCallback = (
  objectId: ObjectId,
  requestId: number,
  replyId: number,
  data: Uint8Array,
) => void;
/** Nanoseconds since the Unix epoch: now, when the agent received and when it answered, and when we asked. */
export type TimeCallback = (
  current: bigint,
  received: bigint,
  transmitted: bigint,
  originated: bigint,
) => void;

const CONNECTION_ATTEMPTS = 10;
const CONNECTION_INTERVAL_MS = 1000;

/**
 * The half of `Session` that listens: logging in and out, the run loops and the callbacks. Timeouts
 * are milliseconds, and `Infinity` or a negative one never ends.
 */
export class SessionRunner {
  /** @internal */
  protected core: SessionCore;
  readonly #newCore: () => SessionCore;
  readonly #inbox: Inbox;
  #onStatus: StatusCallback | undefined;
  #onTopic: TopicCallback | undefined;
  #onRequest: RequestCallback | undefined;
  #onReply: ReplyCallback | undefined;
  #onTime: TimeCallback | undefined;
  /** Present during a run: sees every submessage. */
  #observe: ((submessage: Submessage) => void) | undefined;
  #callbackErrors: unknown[] = [];
  #clockOffset = 0n;

  /** The session takes the link's handlers, so a link serves one session at a time. */
  constructor(link: Link, key: number, options: SessionOptions = {}) {
    this.#newCore = () =>
      new SessionCore(link, key, options, (submessage, stream) => this.#handle(submessage, stream));
    this.core = this.#newCore();
    this.#inbox = new Inbox(link);
  }

  setStatusCallback(callback: StatusCallback | undefined): void {
    this.#onStatus = callback;
  }

  setTopicCallback(callback: TopicCallback | undefined): void {
    this.#onTopic = callback;
  }

  setRequestCallback(callback: RequestCallback | undefined): void {
    this.#onRequest = callback;
  }

  setReplyCallback(callback: ReplyCallback | undefined): void {
    this.#onReply = callback;
  }

  /** With a time callback, `syncSession` leaves the clock offset alone. */
  setTimeCallback(callback: TimeCallback | undefined): void {
    this.#onTime = callback;
  }

  createSession(): Promise<boolean> {
    return this.createSessionRetries(CONNECTION_ATTEMPTS);
  }

  /** Empties all streams, and tries once a second. */
  async createSessionRetries(retries: number): Promise<boolean> {
    this.#checkIdle();
    while (this.#inbox.take());
    const core = (this.core = this.#newCore());
    await this.#ask(retries, CONNECTION_INTERVAL_MS, () => core.greet(), "STATUS_AGENT");
    return retries === 0 || core.greetingStatus === Status.ok;
  }

  deleteSession(): Promise<boolean> {
    return this.deleteSessionRetries(CONNECTION_ATTEMPTS);
  }

  async deleteSessionRetries(retries: number): Promise<boolean> {
    const answer = await this.#ask(
      retries,
      CONNECTION_INTERVAL_MS,
      () => this.core.logOut(),
      "STATUS",
      ({ requestId }) => requestId === LOGOUT_REQUEST_ID,
    );
    return retries === 0 || answer?.status === Status.ok;
  }

  /** True if the agent answers, and still knows this session. */
  async pingAgentSession(timeout: number, attempts: number): Promise<boolean> {
    const answer = await this.#ask(attempts, timeout, () => this.core.sendControl(PING), "INFO");
    return answer?.hasSession ?? false;
  }

  async syncSession(timeout: number): Promise<boolean> {
    const transmit = unixNanos();
    const ask = (): void => this.core.sendControl({ type: "TIMESTAMP", transmit });
    // A late reply to an earlier request would set the clock back.
    const reply = await this.#ask(
      1,
      timeout,
      ask,
      "TIMESTAMP_REPLY",
      ({ originate }) => originate === transmit,
    );
    if (reply && !this.#onTime) this.#clockOffset = clockOffset(reply);
    return reply !== undefined;
  }

  epochMillis(): number {
    return Number(this.epochNanos() / 1_000_000n);
  }

  epochNanos(): bigint {
    return unixNanos() + this.#clockOffset;
  }

  flashOutputStreams(): void {
    this.core.transmit();
  }

  /** Runs until nothing has arrived for `timeout`. True if all that was sent is confirmed. */
  async runSessionTime(timeout: number): Promise<boolean> {
    while (await this.runSessionUntilTimeout(timeout));
    return this.core.channel.confirmed;
  }

  /** Runs for `timeout` in all. True if all that was sent is confirmed. */
  async runSessionTimeout(timeout: number): Promise<boolean> {
    await this.#run(timeout, () => false);
    return this.core.channel.confirmed;
  }

  /** Runs until one message has arrived. */
  runSessionUntilTimeout(timeout: number): Promise<boolean> {
    return this.#run(timeout, (messages) => messages > 0);
  }

  runSessionUntilConfirmDelivery(timeout: number): Promise<boolean> {
    return this.#run(timeout, () => this.core.channel.confirmed);
  }

  /** Runs until a sample, request or reply has arrived. */
  runSessionUntilData(timeout: number): Promise<boolean> {
    let arrived = false;
    return this.#run(
      timeout,
      () => arrived,
      ({ type }) => (arrived ||= type === "DATA"),
    );
  }

  /** True if every request succeeded. `statuses` is filled with their statuses, `Status.none` where none came. */
  async runSessionUntilAllStatus(
    timeout: number,
    requests: readonly number[],
    statuses: number[] = [],
  ): Promise<boolean> {
    await this.#runForStatuses(timeout, requests, statuses, "every");
    return statuses.every(isSuccess);
  }

  /** True if a status came, and it was a success. */
  async runSessionUntilOneStatus(
    timeout: number,
    requests: readonly number[],
    statuses: number[] = [],
  ): Promise<boolean> {
    await this.#runForStatuses(timeout, requests, statuses, "some");
    return statuses.some(isSuccess);
  }

  #runForStatuses(
    timeout: number,
    requests: readonly number[],
    statuses: number[],
    until: "every" | "some",
  ): Promise<boolean> {
    statuses.length = requests.length;
    statuses.fill(Status.none);
    return this.#run(
      timeout,
      // Request 0 was never buffered, so no status will come for it.
      () => requests[until]((request, index) => request === 0 || statuses[index] !== Status.none),
      (submessage) => {
        if (submessage.type !== "STATUS" && submessage.type !== "DATA") return;
        const index = requests.indexOf(submessage.requestId);
        if (index >= 0) statuses[index] = submessage.type === "STATUS" ? submessage.status : Status.ok;
      },
    );
  }

  /** Sends a control message until it is answered. With no attempts it is sent once, and not awaited. */
  async #ask<
    Type extends Submessage["type"],
    Answer extends Submessage = Extract<Submessage, { type: Type }>,
  >(
    attempts: number,
    timeout: number,
    send: () => void,
    type: Type,
    matches: (answer: Answer) => boolean = () => true,
  ): Promise<Answer | undefined> {
    let answer: Answer | undefined;
    const observe = (submessage: Submessage): void => {
      if (submessage.type === type && matches(submessage as Answer)) answer = submessage as Answer;
    };
    if (attempts === 0) send();
    for (let attempt = 0; attempt < attempts && !answer; attempt++) {
      send();
      await this.#run(timeout, () => answer !== undefined, observe);
    }
    return answer;
  }

  /** The one loop behind all others. Resolves with whether `done` came true in time. */
  async #run(
    timeout: number,
    done: (messages: number) => boolean,
    observe: (submessage: Submessage) => void = () => {},
  ): Promise<boolean> {
    this.#checkIdle();
    const { core } = this;
    const inbox = this.#inbox;
    const deadline = timeout < 0 ? Infinity : now() + timeout;
    let messages = 0;
    this.#observe = observe;
    try {
      core.transmit();
      while (!done(messages)) {
        if (inbox.isEmpty) await inbox.wait(Math.min(deadline, core.channel.deadline));
        for (let message; !done(messages) && (message = inbox.take()); messages++)
          core.handleMessage(message);
        core.transmit();
        if (this.#callbackErrors.length > 0) throw this.#callbackErrors.splice(0)[0];
        if (inbox.closedBy && !done(messages)) throw inbox.closedBy;
        if (now() >= deadline) break;
      }
      return done(messages);
    } finally {
      this.#observe = undefined;
      inbox.rest();
    }
  }

  #checkIdle(): void {
    if (this.#observe)
      throw new XrceError("BUSY", "the session is running already; await one run call at a time");
  }

  #handle(submessage: Submessage, stream: StreamId): void {
    this.#observe?.(submessage);
    // The rest of the message is acknowledged too, so an error waits until that has been delivered.
    try {
      if (submessage.type === "DATA") {
        this.#deliver(submessage, stream);
      } else if (submessage.type === "STATUS" && stream !== 0) {
        this.#onStatus?.(submessage.objectId, submessage.requestId, submessage.status);
      } else if (submessage.type === "TIMESTAMP_REPLY") {
        this.#onTime?.(unixNanos(), submessage.receive, submessage.transmit, submessage.originate);
      }
    } catch (error) {
      this.#callbackErrors.push(error);
    }
  }

  #deliver({ objectId, requestId, data }: Data, stream: StreamId): void {
    this.#onStatus?.(objectId, requestId, Status.ok);
    const kind = kindOf(objectId);
    if (kind === ObjectKind.datareader) {
      this.#onTopic?.(objectId, requestId, streamIdFromRaw(stream, "input"), data);
    } else if (kind === ObjectKind.replier && data.length >= SAMPLE_IDENTITY_SIZE) {
      this.#onRequest?.(
        objectId,
        requestId,
        viewOf(data, 0, SAMPLE_IDENTITY_SIZE),
        viewOf(data, SAMPLE_IDENTITY_SIZE),
      );
    } else if (kind === ObjectKind.requester && data.length >= REPLY_PREFIX_SIZE) {
      this.#onReply?.(objectId, requestId, replyIdOf(data), viewOf(data, REPLY_PREFIX_SIZE));
    }
  }
}
