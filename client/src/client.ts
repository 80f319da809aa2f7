import {
  type AgentStatus,
  MAX_RATE_WINDOW_MS,
  type NodeDeclaration,
  type NodeInfo,
  STATUS_SERVICE,
  XrceError,
} from "@xrce/protocol";
import { type Link, now, openLink, unixNanos } from "@xrce/transports";
import { Connection } from "./connection.ts";
import { encode } from "./data-type.ts";
import type { Subscription } from "./feed.ts";
import { locate } from "./locate.ts";
import type { Directory } from "./nodes/directory.ts";
import type { RemoteNode } from "./nodes/remote-node.ts";
import { Participant } from "./participant.ts";
import { Publisher } from "./publisher.ts";
import { Requesters } from "./requester.ts";
import { resolveService, Service, type ServiceOptions } from "./service.ts";
import { checkInteger, LOGOUT_REQUEST_ID, PING, randomKey, type SessionOptions } from "./session-core.ts";
import { subscribe } from "./subscribe.ts";
import { checkName, type TopicOptions } from "./topic-options.ts";
import { clockOffset } from "./uxr/session-runner.ts";
import { ignore, waitOn, type WaitOptions } from "./waiting.ts";

export interface ConnectOptions extends SessionOptions, WaitOptions {
  /** Names the client to the agent. Random by default; no two clients may share one. */
  readonly key?: number;
  /** 0 by default. */
  readonly domain?: number;
  /** The participant's name. */
  readonly name?: string;
}

const CONNECT_TIMEOUT_MS = 5000;
const LIVELINESS_TIMEOUT_MS = 30_000;
const LOGOUT_TIMEOUT_MS = 500;

/** Connects to the agent at a URL, or over a link, which the client then owns. */
export async function connect(agent: string | Link, options: ConnectOptions = {}): Promise<Client> {
  const { key = randomKey(), domain = 0, name = "xrce", timeout = CONNECT_TIMEOUT_MS, signal } = options;
  checkInteger("domain", domain, 0, 0x7fff);
  const url = typeof agent === "string" ? await locate(agent, { signal, timeout }) : agent.url;
  const givenUp = new AbortController();
  let link: Link | undefined;
  let connection: Connection | undefined;

  const open = async (): Promise<Client> => {
    link = typeof agent === "string" ? await openLink(url, { signal: givenUp.signal }) : agent;
    if (givenUp.signal.aborted) await link.close();
    connection = new Connection(link, key, { livelinessTimeout: LIVELINESS_TIMEOUT_MS, ...options });
    await connection.open({ signal: givenUp.signal, timeout: Infinity });
    const participant = new Participant(connection);
    await participant.open(domain, name);
    return new Client(participant);
  };
  try {
    return await waitOn({ signal, timeout }, url, open());
  } catch (error) {
    givenUp.abort();
    connection?.end(error as XrceError);
    await link?.close();
    if ((error as XrceError).code !== "TIMEOUT") throw error;
    throw new XrceError(
      "NO_AGENT",
      `no agent answered at ${url} in ${timeout} ms; start one, or check the address`,
    );
  }
}

export class Client {
  readonly #participant: Participant;
  readonly #connection: Connection;
  readonly #requesters: Requesters;
  #directory: Promise<Directory> | undefined;
  #closing: Promise<void> | undefined;

  /** @internal */
  constructor(participant: Participant) {
    this.#participant = participant;
    this.#connection = participant.connection;
    this.#requesters = new Requesters(participant);
  }

  /** Resolves when the client has ended: with the cause, or with undefined after `close`. It never rejects. */
  get closed(): Promise<XrceError | undefined> {
    return this.#connection.closed;
  }

  async publisher<T = Uint8Array>(topic: string, options: TopicOptions<T> = {}): Promise<Publisher<T>> {
    checkName(topic);
    return created(new Publisher(this.#participant, topic, options), `a writer of ${topic}`, options);
  }

  /** `signal` also ends the subscription. */
  async subscribe<T = Uint8Array>(topic: string, options: TopicOptions<T> = {}): Promise<Subscription<T>> {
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
    return (await this.#loadDirectory(options)).open(name);
  }

  /** Who is connected, what flows, and why something does not. With a `window` in milliseconds, it measures rates. */
  async status({
    window = 0,
    ...options
  }: WaitOptions & { readonly window?: number } = {}): Promise<AgentStatus> {
    checkInteger("window", window, 0, MAX_RATE_WINDOW_MS);
    const { cbor } = await import("./cbor.ts");
    return this.request<unknown, AgentStatus>(STATUS_SERVICE, [window], { ...options, type: cbor });
  }

  /** Resolves with the round trip in milliseconds. */
  async ping(options: WaitOptions = {}): Promise<number> {
    const { core } = this.#connection;
    const requestId = core.newRequestId();
    const start = now();
    const send = (): void => core.sendControl({ ...PING, requestId });
    await this.#connection.ask(
      options,
      "the agent",
      send,
      "INFO",
      (answer) => answer.requestId === requestId,
    );
    return now() - start;
  }

  /** Resolves with how many milliseconds the agent's clock is ahead of ours. */
  async clockOffset(options: WaitOptions = {}): Promise<number> {
    const sent: bigint[] = [];
    const send = (): void => {
      sent.push(unixNanos());
      this.#connection.core.sendControl({ type: "TIMESTAMP", transmit: sent.at(-1)! });
    };
    const reply = await this.#connection.ask(
      options,
      "the agent's time",
      send,
      "TIMESTAMP_REPLY",
      ({ originate }) => sent.includes(originate),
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
    await connection.until(options, "the agent", () => this.#participant.drained).catch(ignore);
    connection.stopKeepalive();
    await connection
      .ask(
        { timeout: LOGOUT_TIMEOUT_MS },
        "the agent",
        () => connection.core.logOut(),
        "STATUS",
        ({ requestId }) => requestId === LOGOUT_REQUEST_ID,
      )
      .catch(ignore);
    connection.end(closed);
    await connection.closed;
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
