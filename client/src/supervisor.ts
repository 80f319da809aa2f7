import {
  FIRST_ROTATING_SESSION_ID,
  messageOf,
  Property,
  Status,
  type StatusAgent,
  type Submessage,
  XrceError,
} from "@xrce/protocol";
import type { Link } from "@xrce/transports";
import { type AskOptions, Connection, type DoubtfulWrite, failureOf } from "./connection.ts";
import { errorOf } from "./entity-requests.ts";
import { Keepalive } from "./keepalive.ts";
import { SessionCore, type SessionOptions } from "./session-core.ts";
import { ignore, wait, waitOn } from "./waiting.ts";
import { PING } from "./wire.ts";

export type ClientState = "connected" | "reconnecting" | "closed";

export interface StateChange {
  readonly state: ClientState;
  /** Why it is reconnecting, or has closed without being asked to. */
  readonly cause?: XrceError;
  /** On connecting again: true if the session is the same, so that nothing was lost or repeated. */
  readonly resumed?: boolean;
  /** Samples that a lost session sent and may not have delivered. On closing, also those never sent. */
  readonly inDoubt: readonly DoubtfulWrite[];
}

export interface SupervisorOptions extends SessionOptions {
  readonly key: number;
  readonly reconnect: boolean;
  /** Whether `dial` gives a new link each time. */
  readonly redials: boolean;
  dial(signal: AbortSignal): Promise<Link>;
}

/** Checks of the keepalive. With nothing to fall back on, it is worth waiting longer. */
const PATIENCE = { reconnecting: 3, final: 10 };
/** On one link, before another is tried. */
const HANDSHAKE_TIMEOUT_MS = 3000;
/** eProsima's agent resets the streams at each copy of a greeting, so copies must not cross its answer. */
const GREETING_RETRY_MS = 250;
const BACKOFF_MS = { first: 50, longest: 2000 };
/** Before the first session these are mistakes. Later they may pass, as when a port is not yet ours again. */
const HOPELESS = ["INVALID_ARGUMENT", "UNSUPPORTED", "DENIED", "REFUSED", "BUSY", "TOO_LARGE"];

/** Stands in until there is a link. */
const NO_LINK = { mtu: 512, busy: true, send(): void {} } as unknown as Link;

let sessionsBegun = Math.floor(Math.random() * 0x100);

/** A new id for each session, so that late messages of the last one are recognised. */
function nextSessionId(): number {
  return FIRST_ROTATING_SESSION_ID + (sessionsBegun++ % (0x100 - FIRST_ROTATING_SESSION_ID));
}

/** Keeps a connection supplied with a link and a session: resumes the session if it can, and else begins another. */
export class Supervisor {
  readonly connection: Connection;
  readonly listeners = new Set<(change: StateChange) => void>();
  readonly counts = { reconnects: 0, sessionsLost: 0 };
  /** Resolves once the link is closed, with the cause unless that was asked for. */
  readonly closed: Promise<XrceError | undefined>;
  state: ClientState = "reconnecting";
  /** Why the latest attempt failed. */
  lastFailure: XrceError | undefined;
  readonly #options: SupervisorOptions;
  #link: Link | undefined;
  #attempt = new AbortController();
  #keepalive: Keepalive | undefined;
  /** Present once the agent has granted the current session, and resolves when our entities are in it. */
  #restored: Promise<unknown> | undefined;
  #inDoubt: DoubtfulWrite[] = [];
  #everConnected = false;
  #onClosed!: (cause: XrceError | undefined) => void;

  constructor(options: SupervisorOptions) {
    this.#options = options;
    this.connection = new Connection(this.#newCore(NO_LINK));
    this.closed = new Promise((resolve) => (this.#onClosed = resolve));
    this.connection.watchers.add({ see: (submessage) => this.#checkSession(submessage), end: ignore });
  }

  /** Resolves once there is a session, and rejects if there can be none. */
  async establish(): Promise<void> {
    const { connection } = this;
    const lostBefore = this.counts.sessionsLost;
    for (let failures = 0; !(await this.#tryOnce()); failures++) {
      const longest = Math.min(BACKOFF_MS.first * 2 ** failures, BACKOFF_MS.longest);
      // The jitter keeps the clients of an agent that restarts from all returning at once.
      await wait(
        { timeout: longest * (0.5 + Math.random() / 2), signal: this.#newAttempt() },
        "",
        ignore,
      ).catch(ignore);
    }
    connection.checkOpen();
    const { reconnect } = this.#options;
    this.#keepalive = new Keepalive(
      reconnect ? PATIENCE.reconnecting : PATIENCE.final,
      () => connection.core.sendControl(PING),
      () =>
        this.#interrupt(new XrceError("NO_AGENT", `the agent at ${this.#link?.url} has stopped answering`)),
    );
    this.counts.reconnects += Number(this.#everConnected);
    this.#everConnected = true;
    connection.setReady(true);
    this.#report({ state: "connected", resumed: this.counts.sessionsLost === lostBefore });
  }

  /** Before logging out, when it is no failure that the agent forgets us. */
  stopWatching(): void {
    this.#keepalive?.stop();
    this.#keepalive = undefined;
  }

  end(cause: XrceError): void {
    const { connection } = this;
    if (connection.endedBy) return;
    const failure = failureOf(cause);
    this.stopWatching();
    this.#attempt.abort();
    this.#inDoubt.push(...connection.abandonSession(cause));
    for (const lane of connection.lanes.values())
      this.#inDoubt.push(...connection.describeWrites(lane.waiting));
    connection.end(cause);
    this.#report({ state: "closed", cause: failure });
    void this.#dropLink().finally(() => this.#onClosed(failure));
  }

  /** Returns false if it is worth trying again. */
  async #tryOnce(): Promise<boolean> {
    const { connection } = this;
    const { reconnect, redials } = this.#options;
    try {
      connection.checkOpen();
      const signal = this.#newAttempt();
      const link = this.#link ?? (await this.#dial(signal));
      const waiting = {
        signal,
        timeout: reconnect ? HANDSHAKE_TIMEOUT_MS : Infinity,
        firstRetry: GREETING_RETRY_MS,
      };
      if (!this.#restored || !(await this.#resume(link, waiting))) await this.#begin(link, waiting);
      await waitOn(waiting, "the agent", this.#restored!);
      signal.throwIfAborted();
      return true;
    } catch (error) {
      connection.checkOpen();
      const cause =
        error instanceof XrceError ? error : new XrceError("LINK_FAILED", messageOf(error), { cause: error });
      if (cause.code !== "TIMEOUT" && cause.code !== "ABORTED") this.#noteFailure(cause);
      if (!reconnect || (!this.#everConnected && HOPELESS.includes(cause.code))) throw cause;
      if (redials) await this.#dropLink();
      return false;
    }
  }

  async #dial(signal: AbortSignal): Promise<Link> {
    const { connection } = this;
    const link = await this.#options.dial(signal);
    if (connection.endedBy) await link.close();
    connection.checkOpen();
    link.onMessage = (message) => {
      if (connection.endedBy || !connection.core.handleMessage(message)) return;
      this.#keepalive?.heard();
      connection.flushSoon();
    };
    link.onDrain = () => connection.flushSoon();
    link.onClose = (cause) => {
      this.#link = undefined;
      if (!this.#options.redials || !this.#options.reconnect) return this.end(cause);
      this.#attempt.abort();
      this.#interrupt(cause);
    };
    return (this.#link = link);
  }

  /** Says whether the agent still has the session. If not, that is given up. */
  async #resume(link: Link, waiting: AskOptions): Promise<boolean> {
    const { connection } = this;
    const { core } = connection;
    let kept = link.mtu >= core.channel.mtu;
    if (kept) {
      core.link = link;
      // Other agents would take a greeting for a restart, but know the session as long as its address is the same.
      kept = core.epoch
        ? this.#accepted(await connection.ask(waiting, () => core.greet(true), "STATUS_AGENT"), core.epoch)
        : (await connection.ask(waiting, () => core.sendControl(PING), "INFO")).hasSession;
    }
    if (kept) {
      core.wake();
      connection.flushSoon();
      return true;
    }
    this.#restored = undefined;
    this.counts.sessionsLost++;
    this.#inDoubt.push(...connection.abandonSession(this.#sessionLost()));
    return false;
  }

  async #begin(link: Link, waiting: AskOptions): Promise<void> {
    const { connection } = this;
    const core = this.#newCore(link, connection.core);
    const restored = connection.adoptSession(core);
    const answer = await connection.ask(waiting, () => core.greet(), "STATUS_AGENT");
    if (!this.#accepted(answer, core.epoch)) throw errorOf(answer.status);
    this.#restored = restored;
    connection.flushSoon();
  }

  /** False if the agent has no such session. It throws for any other refusal. */
  #accepted({ status, properties }: StatusAgent, epoch: number | undefined): boolean {
    if (status === Status.unknownReference) return false;
    if (status !== Status.ok) throw errorOf(status, properties.get(Property.reason));
    return properties.get(Property.epoch) === epoch?.toString();
  }

  #checkSession(submessage: Submessage): void {
    if (submessage.type !== "INFO") return;
    const { epoch = submessage.availability } = this.connection.core;
    if (!submessage.hasSession || submessage.availability !== epoch) this.#interrupt(this.#sessionLost());
  }

  #interrupt(cause: XrceError): void {
    if (!this.#keepalive) return;
    if (!this.#options.reconnect) return this.end(cause);
    this.stopWatching();
    this.lastFailure = cause;
    this.connection.setReady(false);
    this.#report({ state: "reconnecting", cause });
    this.establish().catch(ignore);
  }

  #noteFailure(cause: XrceError): void {
    if (this.#everConnected && cause.message !== this.lastFailure?.message)
      this.#report({ state: "reconnecting", cause });
    this.lastFailure = cause;
  }

  #report(change: Omit<StateChange, "inDoubt">): void {
    const inDoubt = change.state === "reconnecting" ? [] : this.#inDoubt.splice(0);
    this.state = change.state;
    // In a microtask, so that a listener that throws cannot disturb the recovery.
    for (const listener of this.listeners) queueMicrotask(() => listener({ ...change, inDoubt }));
  }

  #sessionLost(): XrceError {
    return new XrceError("SESSION_LOST", `the agent at ${this.#link?.url} has lost this client's session`);
  }

  #newAttempt(): AbortSignal {
    this.#attempt = new AbortController();
    if (this.connection.endedBy) this.#attempt.abort();
    return this.#attempt.signal;
  }

  #newCore(link: Link, previous?: SessionCore): SessionCore {
    const { key, sessionId = nextSessionId() } = this.#options;
    const route = (submessage: Submessage): void => this.connection.route(submessage);
    return new SessionCore(link, key, { ...this.#options, sessionId }, route, previous);
  }

  async #dropLink(): Promise<void> {
    const link = this.#link;
    this.#link = undefined;
    await link?.close();
  }
}
