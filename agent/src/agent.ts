import { DEFAULT_MAX_SAMPLE_SIZE, type NodeInfo, XrceError } from "@xrce/protocol";
import { type Listen, type Listener, type ListenerEvents, listenOn } from "@xrce/transports";
import { Broker } from "./broker/index.ts";
import { type Counts, Diagnostics } from "./diagnostics.ts";
import { guarded, type Logger, SILENT } from "./log.ts";
import { type Driver, type NodeDefinition, type NodeObject, Nodes } from "./nodes/index.ts";
import { Access, References, Sessions } from "./sessions/index.ts";

export interface AgentOptions {
  /** URLs such as `udp://127.0.0.1:8888`, or transports of your own. */
  readonly listen?: readonly (string | Listen)[];
  readonly nodes?: Readonly<Record<string, NodeDefinition<object> | Driver>>;
  /** Address ranges, besides loopback and serial, whose clients may use nodes. */
  readonly allow?: readonly string[];
  /** Web origins whose pages may connect by WebSocket. */
  readonly allowOrigins?: readonly string[];
  /** XML with the profiles that clients may name by reference. */
  readonly references?: string;
  /** The domain of participants that ask for domain 255. */
  readonly defaultDomain?: number;
  /** The largest sample that a client may write, in bytes. 16 MiB by default. */
  readonly maxSampleSize?: number;
  /** How many fragments firmware is taken to hold without being probed. 4 by default. */
  readonly assumedHistory?: number;
  /** A pino logger, or anything like it. By default nothing is logged. */
  readonly log?: Logger;
}

export interface AgentStats {
  readonly sessions: number;
  /** How often something was dropped or refused, by reason. */
  readonly drops: Counts;
}

const LARGEST_SAMPLE_SIZE = 1024 ** 3;

/** Starts an agent. If a listener cannot start, nothing is left running. */
export async function createAgent(options: AgentOptions = {}): Promise<Agent> {
  const agent = new Agent(options);
  try {
    for (const [name, source] of Object.entries(options.nodes ?? {})) agent.addNode(name, source as Driver);
    for (const listen of options.listen ?? []) await agent.listen(listen);
    return agent;
  } catch (error) {
    await agent.close();
    throw error;
  }
}

export class Agent {
  readonly #diagnostics: Diagnostics;
  readonly #sessions: Sessions;
  readonly #nodes: Nodes;
  readonly #origins: string[];
  readonly #listeners: Listener[] = [];
  #closing: Promise<void> | undefined;

  /** @internal */
  constructor(options: AgentOptions) {
    const broker = new Broker();
    const diagnostics = (this.#diagnostics = new Diagnostics(options.log ? guarded(options.log) : SILENT));
    this.#origins = [...(options.allowOrigins ?? [])];
    this.#nodes = new Nodes(broker, diagnostics);
    this.#sessions = new Sessions({
      broker,
      diagnostics,
      access: new Access(options.allow ?? []),
      references: new References(options.references),
      defaultDomain: integerOption("defaultDomain", options.defaultDomain ?? 0, 0, 0xffff),
      maxSampleSize: integerOption(
        "maxSampleSize",
        options.maxSampleSize ?? DEFAULT_MAX_SAMPLE_SIZE,
        1,
        LARGEST_SAMPLE_SIZE,
      ),
      assumedHistory: integerOption("assumedHistory", options.assumedHistory ?? 4, 1, 256),
    });
  }

  /** Where the agent listens, with the ports that were really bound. */
  get urls(): string[] {
    return this.#listeners.map(({ url }) => url);
  }

  get nodes(): NodeInfo[] {
    return this.#nodes.list();
  }

  get stats(): AgentStats {
    return { sessions: this.#sessions.size, drops: { ...this.#diagnostics.totals } };
  }

  /** Adds a listener, and returns its URL. */
  async listen(listen: string | Listen): Promise<string> {
    this.#checkOpen();
    const start = typeof listen === "string" ? listenOn(listen, { origins: this.#origins }) : listen;
    const listener = await start(this.#listenerEvents());
    if (this.#closing) await listener.close();
    this.#checkOpen();
    this.#listeners.push(listener);
    this.#diagnostics.log.info({ url: listener.url }, `Listening on ${listener.url}`);
    return listener.url;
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
    this.#sessions.close();
    await Promise.all([
      this.#nodes.close(),
      ...this.#listeners.splice(0).map((listener) => listener.close()),
    ]);
  }

  #checkOpen(): void {
    if (this.#closing) throw new XrceError("CLOSED", "the agent is closed");
  }

  #listenerEvents(): ListenerEvents {
    const sessions = this.#sessions;
    const diagnostics = this.#diagnostics;
    return {
      message: (peer, message) => {
        if (!this.#closing) sessions.handleMessage(peer, message);
      },
      drain: (peer) => sessions.handleDrain(peer),
      gone: (peer) => sessions.handleGone(peer),
      fault: (kind, source, detail) => diagnostics.stranger(source).drop(kind, () => detail),
      device: (url, cause) => {
        if (cause) diagnostics.log.warn({ url }, `Waiting for ${url}: ${cause.message}`);
        else diagnostics.log.info({ url }, `Opened ${url}`);
      },
    };
  }
}

function integerOption(name: string, value: number, min: number, max: number): number {
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  throw new XrceError("INVALID_ARGUMENT", `${name} must be an integer from ${min} to ${max}, not ${value}`);
}
