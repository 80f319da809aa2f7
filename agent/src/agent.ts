import { hostname } from "node:os";
import { announce } from "@xrce/discovery";
import {
  type AgentStatus,
  type BridgeStatus,
  DEFAULT_MAX_SAMPLE_SIZE,
  type Finding,
  type NodeInfo,
  NODES,
  STATUS_SERVICE,
  XrceError,
} from "@xrce/protocol";
import { type Listen, type ListenerTls, listenOn, type ListenOptions, now } from "@xrce/transports";
import { type Bridge, type BridgeHost, type BridgeOptions, startBridges } from "./bridges/index.ts";
import { Broker, reportServices, reportTopics, StatusService } from "./broker/index.ts";
import { Diagnostics } from "./diagnostics.ts";
import { integerOption, type Limits, resolveLimits } from "./limits.ts";
import { Listeners } from "./listeners.ts";
import { guarded, type Logger, SILENT } from "./log.ts";
import type { FlowOf } from "./meter.ts";
import { type Driver, type NodeDefinition, type NodeObject, Nodes } from "./nodes/index.ts";
import {
  Access,
  type AccessRule,
  type Account,
  Accounts,
  type ClientEvent,
  type ClientOverrides,
  overridesFrom,
  References,
  Sessions,
  StateStore,
} from "./sessions/index.ts";

export interface DiscoveryOptions {
  /** 7400 by default. */
  readonly port?: number;
  /** Names or addresses. All of them by default. */
  readonly interfaces?: readonly string[];
}

export interface AgentOptions extends BridgeOptions {
  /** Names the agent in discovery and in its status. The host's name by default. */
  readonly name?: string;
  /** Makes the agent answer XRCE discovery, and announce itself by mDNS. Without it, it never multicasts. */
  readonly discovery?: DiscoveryOptions;
  /** URLs such as `udp://127.0.0.1:8888`, or transports of your own. */
  readonly listen?: readonly (string | Listen)[];
  readonly nodes?: Readonly<Record<string, NodeDefinition<object> | Driver>>;
  /** Address ranges, besides loopback and serial, whose clients may use nodes. */
  readonly allow?: readonly string[];
  /** Web origins whose pages may connect by WebSocket. */
  readonly allowOrigins?: readonly string[];
  /** XML with the profiles that clients may name by reference. */
  readonly references?: string;
  /** The domain of every participant, whichever it asks for. */
  readonly domain?: number;
  /** The domain of participants that ask for domain 255. */
  readonly defaultDomain?: number;
  /** The largest sample that a client may write, in bytes. 16 MiB by default. */
  readonly maxSampleSize?: number;
  /** How many fragments firmware is taken to hold without being probed. 4 by default. */
  readonly assumedHistory?: number;
  /** The certificate and key of `tls://` and `wss://` listeners, and whose client certificates they accept. */
  readonly tls?: ListenerTls;
  /** Who can log in with a password or a token. */
  readonly users?: Readonly<Record<string, Account>>;
  /** Who may do what. The first rule that matches decides. */
  readonly rules?: readonly AccessRule[];
  /** Accept passwords and tokens over links that others on the network can read. */
  readonly allowPlainCredentials?: boolean;
  /** A folder in which to keep the sessions of firmware, so that they survive a restart of the agent. */
  readonly state?: string;
  /** Milliseconds of silence after which a client is checked on, and its session ended. Never, by default. */
  readonly sessionTimeout?: number;
  /** By key such as "0xAAAABBBB", by address or range, by listener such as "serial:/dev/ttyUSB0", or "*" for all. */
  readonly clients?: Readonly<Record<string, ClientOverrides>>;
  readonly limits?: Partial<Limits>;
  /** A pino logger, or anything like it. By default nothing is logged. */
  readonly log?: Logger;
}

export interface AgentStats {
  readonly sessions: number;
  /** How often something was dropped or refused, by reason. */
  readonly drops: AgentStatus["drops"];
}

const LARGEST_SAMPLE_SIZE = 1024 ** 3;

/** Starts an agent. If a listener cannot start, nothing is left running. */
export async function createAgent(options: AgentOptions = {}): Promise<Agent> {
  const log = options.log ? guarded(options.log) : SILENT;
  const store = options.state === undefined ? undefined : await StateStore.open(options.state, log);
  let agent: Agent | undefined;
  try {
    agent = new Agent(options, log, store);
    for (const [name, source] of Object.entries(options.nodes ?? {})) agent.addNode(name, source as Driver);
    for (const listen of options.listen ?? []) await agent.listen(listen);
    if (options.discovery) await agent.announce(options.discovery);
    await agent.bridge(options);
    return agent;
  } catch (error) {
    await (agent ?? store)?.close();
    throw error;
  }
}

export class Agent {
  /** @internal What listeners that are made outside need. */
  readonly listenOptions: ListenOptions;
  readonly #name: string;
  readonly #startedAt = now();
  readonly #broker = new Broker();
  readonly #status = new StatusService((flowOf) => this.#report(flowOf));
  readonly #diagnostics: Diagnostics;
  readonly #access: Access;
  readonly #sessions: Sessions;
  readonly #nodes: Nodes;
  readonly #listeners: Listeners;
  readonly #bridgeHost: BridgeHost;
  readonly #bridges: Bridge[] = [];
  readonly #clientListeners = new Set<(event: ClientEvent) => void>();
  #announcement: Awaited<ReturnType<typeof announce>> | undefined;
  #closing: Promise<void> | undefined;

  /** @internal */
  constructor(options: AgentOptions, log: Logger, store: StateStore | undefined) {
    const limits = resolveLimits(options.limits);
    const { sessionTimeout } = options;
    const domain =
      options.domain === undefined ? undefined : integerOption("domain", options.domain, 0, 0xffff);
    const defaultDomain = integerOption("defaultDomain", options.defaultDomain ?? 0, 0, 0xffff);
    const maxSampleSize = integerOption(
      "maxSampleSize",
      options.maxSampleSize ?? DEFAULT_MAX_SAMPLE_SIZE,
      1,
      LARGEST_SAMPLE_SIZE,
    );
    const broker = this.#broker;
    const diagnostics = (this.#diagnostics = new Diagnostics(log));
    this.#name = options.name ?? hostname();
    this.listenOptions = {
      origins: [...(options.allowOrigins ?? [])],
      tls: options.tls,
      maxHalfOpen: limits.halfOpenConnections,
    };
    this.#access = new Access(options.allow ?? [], options.rules);
    const accounts = new Accounts(options.users ?? {}, options.allowPlainCredentials ?? false);
    const sessions = (this.#sessions = new Sessions({
      broker,
      diagnostics,
      access: this.#access,
      accounts,
      limits,
      store,
      sessionTimeout:
        sessionTimeout === undefined
          ? undefined
          : integerOption("sessionTimeout", sessionTimeout, 1, 2 ** 31 - 1),
      inDds: options.dds !== undefined,
      overridesFor: overridesFrom(options.clients ?? {}, domain),
      // In a microtask, so that a listener that throws or closes the agent cannot disturb the session.
      notify: (event) => this.#clientListeners.forEach((listener) => queueMicrotask(() => listener(event))),
      references: new References(options.references),
      defaultDomain,
      maxSampleSize,
      assumedHistory: integerOption("assumedHistory", options.assumedHistory ?? 4, 1, 256),
    }));
    this.#listeners = new Listeners(
      {
        message: (peer, message) => sessions.handleMessage(peer, message),
        drain: (peer) => sessions.handleDrain(peer),
        gone: (peer) => sessions.handleGone(peer),
      },
      diagnostics,
    );
    this.#nodes = new Nodes(broker, diagnostics, limits);
    this.#nodes.onChange(() => this.#announcement?.update());
    this.#bridgeHost = {
      name: this.#name,
      domain: domain ?? defaultDomain,
      maxSampleSize,
      broker,
      nodes: this.#nodes,
      access: this.#access,
      accounts,
      limits,
      diagnostics,
    };
    broker.services.mount("xrce", this.#status);
  }

  /** Where the agent listens, with the ports that were really bound. */
  get urls(): string[] {
    return this.#listeners.status.map(({ url }) => url);
  }

  get nodes(): NodeInfo[] {
    return this.#nodes.list();
  }

  /** The cheap part of `status`. */
  get stats(): AgentStats {
    return { sessions: this.#sessions.size, drops: { ...this.#diagnostics.total.counts } };
  }

  /** Who is connected, what flows, and why something does not. With a `window` in milliseconds, it measures rates. */
  status({ window = 0 }: { readonly window?: number } = {}): Promise<AgentStatus> {
    return this.#status.measure(window);
  }

  /** Adds a listener, and returns its URL. */
  async listen(listen: string | Listen): Promise<string> {
    this.#checkOpen();
    const listener = await this.#listeners.add(
      typeof listen === "string" ? listenOn(listen, this.listenOptions) : listen,
    );
    this.#sessions.recall(listener);
    this.#announcement?.update();
    return listener.url;
  }

  /** Calls `listener` when a client connects, reconnects or is lost. Returns the function that stops it. */
  on(_: "client", listener: (event: ClientEvent) => void): () => void {
    this.#clientListeners.add(listener);
    return () => void this.#clientListeners.delete(listener);
  }

  /** @internal */
  trusts(address: string): boolean {
    return this.#access.allows({ address }, "subscribe", STATUS_SERVICE);
  }

  /** @internal */
  async announce({ port, interfaces }: DiscoveryOptions): Promise<void> {
    const diagnostics = this.#diagnostics;
    this.#announcement = await announce({
      name: this.#name,
      port,
      interfaces: interfaces && [...interfaces],
      urls: () => this.urls,
      nodes: (network) => (this.#access.showsTo(network, NODES) ? this.nodes.map(({ name }) => name) : []),
      onMalformed: (source, reason) =>
        diagnostics.stranger(source).drop("malformed", () => `sent a malformed discovery packet: ${reason}`),
      onProblem: (message) => diagnostics.log.warn({}, message),
    });
  }

  /** @internal */
  async bridge(options: BridgeOptions): Promise<void> {
    for await (const bridge of startBridges(this.#bridgeHost, options)) this.#bridges.push(bridge);
  }

  /** A definition is online at once, and its instance is returned. A driver connects in its own time. */
  addNode<D extends object>(name: string, definition: NodeDefinition<D>): NodeObject<D>;
  addNode(name: string, driver: Driver): void;
  addNode(name: string, source: NodeDefinition<object> | Driver): unknown {
    this.#checkOpen();
    return this.#nodes.add(name, source);
  }

  removeNode(name: string): Promise<void> {
    return this.#nodes.remove(name);
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#shutDown());
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #shutDown(): Promise<void> {
    this.#broker.audit.close();
    this.#status.close();
    // Nodes go first, so that their callers and watchers are still told.
    await Promise.all([
      this.#nodes.close(),
      this.#sessions.close(),
      this.#listeners.close(),
      ...this.#bridges.map((bridge) => bridge.close()),
      this.#announcement?.close(),
    ]);
  }

  #checkOpen(): void {
    if (this.#closing) throw new XrceError("CLOSED", "the agent is closed");
  }

  #report(flowOf: FlowOf): AgentStatus {
    const { total, findings } = this.#diagnostics;
    const listeners = this.#listeners.status;
    const nodes = this.nodes.map(({ name, status, reason }) => ({ name, status, reason }));
    const bridges = this.#bridges.map(({ status }) => status);
    const degraded =
      [...listeners, ...bridges].some(({ problem }) => problem) ||
      nodes.some(({ status }) => status === "offline");
    return {
      name: this.#name,
      uptimeMs: Math.round(now() - this.#startedAt),
      health: degraded ? "degraded" : "ok",
      listeners,
      bridges,
      clients: this.#sessions.report(flowOf),
      topics: reportTopics(this.#broker, flowOf),
      services: reportServices(this.#broker, flowOf),
      nodes,
      findings: [...bridges.flatMap(findingOf), ...this.#broker.audit.run(), ...findings],
      written: flowOf(total.written),
      read: flowOf(total.read),
      drops: { ...total.counts },
    };
  }
}

function findingOf({ name, problem }: BridgeStatus): Finding[] {
  return problem
    ? [{ reason: "bridge-down", client: `bridge ${name}`, message: problem, count: 1, ageMs: 0 }]
    : [];
}
