import { checkInteger, now, unixNanos } from "@xrce/common";
import {
  type AgentStatus,
  MAX_RATE_WINDOW_MS,
  type NodeDeclaration,
  type NodeInfo,
  type StatusReply,
  XrceError,
} from "@xrce/protocol";
import { checkName } from "./checks.ts";
import type { Connection } from "./connection.ts";
import { encode } from "./data-type.ts";
import type { Subscription } from "./feed.ts";
import type { Directory } from "./nodes/directory.ts";
import type { RemoteNode } from "./nodes/remote-node.ts";
import type { Participant } from "./participant.ts";
import { Publisher } from "./publisher.ts";
import { Requesters } from "./requester.ts";
import { resolveService, type ServiceOptions } from "./service-options.ts";
import { Service } from "./service.ts";
import { subscribe } from "./subscribe.ts";
import type { ClientState, StateChange, Supervisor } from "./supervisor.ts";
import type { SubscribeOptions, TopicOptions } from "./topic-options.ts";
import { ignore, waitOn, type WaitOptions } from "./waiting.ts";
import { clockOffset, LOGOUT_REQUEST_ID, PING } from "./wire.ts";

export interface ClientStats {
  /** How often it has connected again, and how many of those times to a new session. */
  readonly reconnects: number;
  readonly sessionsLost: number;
  /** Best-effort samples, and those beyond a publisher's depth, that were written while the agent was away. */
  readonly droppedWrites: number;
  /** Messages sent again in this session. */
  readonly resends: number;
  /** Smoothed, in this session. */
  readonly roundTripMs: number | undefined;
}

const LOGOUT_TIMEOUT_MS = 500;

export class Client {
  readonly #supervisor: Supervisor;
  readonly #participant: Participant;
  readonly #connection: Connection;
  readonly #requesters: Requesters;
  #directory: Promise<Directory> | undefined;
  #closing: Promise<void> | undefined;

  /** @internal */
  constructor(supervisor: Supervisor, participant: Participant) {
    this.#supervisor = supervisor;
    this.#participant = participant;
    this.#connection = participant.connection;
    this.#requesters = new Requesters(participant);
  }

  /** Resolves when the client has ended: with the cause, or with undefined after `close`. It never rejects. */
  get closed(): Promise<XrceError | undefined> {
    return this.#supervisor.closed;
  }

  get state(): ClientState {
    return this.#supervisor.state;
  }

  get stats(): ClientStats {
    const { counts, core } = this.#connection;
    const { resends, roundTrip } = core.channel.stats;
    return {
      ...this.#supervisor.counts,
      ...counts,
      resends,
      roundTripMs: Number.isNaN(roundTrip) ? undefined : roundTrip,
    };
  }

  /** Calls `listener` at each change of state. Returns the function that stops it. */
  on(_: "state", listener: (change: StateChange) => void): () => void {
    this.#supervisor.listeners.add(listener);
    return () => void this.#supervisor.listeners.delete(listener);
  }

  async publisher<T = Uint8Array>(topic: string, options: TopicOptions<T> = {}): Promise<Publisher<T>> {
    checkName(topic);
    return created(new Publisher(this.#participant, topic, options), `a writer of ${topic}`, options);
  }

  /** `signal` also ends the subscription. */
  async subscribe<T = Uint8Array>(
    topic: string,
    options: SubscribeOptions<T> = {},
  ): Promise<Subscription<T>> {
    checkName(topic);
    const subscription = subscribe(this.#participant, topic, options);
    await subscription.ready;
    return subscription;
  }

  /** If the handler throws, the caller fails with `CALL_FAILED` and the error's message. */
  async serve<Request = Uint8Array, Reply = Request>(
    service: string,
    handler: (request: Request) => Reply | Promise<Reply>,
    options: ServiceOptions<Request, Reply> = {},
  ): Promise<Service> {
    checkName(service);
    const provided = new Service(this.#participant, resolveService(service, options), handler);
    return created(provided, `a replier for ${service}`, options);
  }

  async request<Request = Uint8Array, Reply = Request>(
    service: string,
    request: NoInfer<Request>,
    options: ServiceOptions<Request, Reply> = {},
  ): Promise<Reply> {
    checkName(service);
    const { names, requestType, replyType } = resolveService(service, options);
    const bytes = encode(requestType, request);
    return replyType.decode(await this.#requesters.for(names).call(bytes, options));
  }

  /** Every node that the agent holds. */
  async nodes(options: WaitOptions = {}): Promise<readonly NodeInfo[]> {
    return (await this.#loadDirectory(options)).nodes;
  }

  /** For typed calls, name the type of the node's definition: `client.node<typeof pump>("pump")`. */
  async node<Definition extends { readonly declaration: object } = { readonly declaration: NodeDeclaration }>(
    name: string,
    options: WaitOptions = {},
  ): Promise<RemoteNode<Definition["declaration"]>> {
    return (await this.#loadDirectory(options)).open(name, options);
  }

  /** Who is connected, what flows, and why something does not. With a `window` in milliseconds, it measures rates. */
  async status({
    window = 0,
    ...options
  }: WaitOptions & { readonly window?: number } = {}): Promise<AgentStatus> {
    checkInteger("window", window, 0, MAX_RATE_WINDOW_MS);
    // Like the directory of nodes, it needs CBOR and so is loaded on first use.
    const { askStatus } = await import("./status.ts");
    return askStatus(this.#requesters, window, options);
  }

  /** Resolves with the round trip in milliseconds. */
  async ping(options: WaitOptions = {}): Promise<number> {
    const requestId = this.#connection.newRequestId();
    const start = now();
    const send = (): void => this.#connection.core.sendControl({ ...PING, requestId });
    await this.#connection.ask(options, send, "INFO", (answer) => answer.requestId === requestId);
    return now() - start;
  }

  /** Resolves with how many milliseconds the agent's clock is ahead of ours. */
  async clockOffset(options: WaitOptions = {}): Promise<number> {
    const sent: bigint[] = [];
    const send = (): void => {
      sent.push(unixNanos());
      this.#connection.core.sendControl({ type: "TIMESTAMP", transmit: sent.at(-1)! });
    };
    const reply = await this.#connection.ask(options, send, "TIMESTAMP_REPLY", ({ originate }) =>
      sent.includes(originate),
    );
    return Number(clockOffset(reply)) / 1e6;
  }

  /** Waits until the agent has all that was written, logs out, and closes the link. It never rejects. */
  close(options: WaitOptions = {}): Promise<void> {
    return (this.#closing ??= this.#close(options));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #close(options: WaitOptions): Promise<void> {
    const connection = this.#connection;
    // Subscriptions go first: one that nobody reads could be what holds our own writes back.
    const closed = new XrceError("CLOSED", "the client is closed");
    for (const route of [...connection.routes.values()]) route.end(closed);
    await connection.until(options, "the agent", () => connection.drained).catch(ignore);
    this.#supervisor.stopWatching();
    if (connection.ready) {
      const isLogout = ({ requestId }: StatusReply): boolean => requestId === LOGOUT_REQUEST_ID;
      await connection
        .ask({ timeout: LOGOUT_TIMEOUT_MS }, () => connection.core.logOut(), "STATUS", isLogout)
        .catch(ignore);
    }
    this.#supervisor.end(closed);
    await this.closed;
  }

  // Loaded on first use, so that a bundle for a program without nodes can leave CBOR out.
  #loadDirectory(options: WaitOptions): Promise<Directory> {
    this.#connection.checkOpen();
    this.#directory ??= import("./nodes/directory.ts")
      .then(({ Directory }) => Directory.load(this.#participant, this.#requesters))
      .catch((error: unknown) => {
        this.#directory = undefined;
        throw error;
      });
    return waitOn(options, "the list of nodes, which only an xrce agent has", this.#directory);
  }
}

/** Waits until the agent has created something, and takes it back if that fails. */
async function created<T extends Pick<Service, "created" | "close">>(
  made: T,
  what: string,
  options: WaitOptions,
): Promise<T> {
  try {
    await waitOn(options, `the agent to create ${what}`, made.created);
    return made;
  } catch (error) {
    made.close().catch(ignore);
    throw error;
  }
}
