import { XrceError } from "@xrce/protocol";
import { isLoopback } from "@xrce/transports";
import { readDescription } from "./description.ts";
import { urlOf } from "./endpoints.ts";
import { ANY_PORT, type Host, type Port, type Receive, resolveAgent } from "./host.ts";
import { MDNS, type MdnsLink, openMdns } from "./mdns/link.ts";
import { agentsIn } from "./mdns/records.ts";
import { checkInterfaces, checkPort, choose, listNetworks, type Network } from "./network.ts";
import { PerNetwork } from "./per-network.ts";
import { Roster } from "./roster.ts";
import type { AgentAddress, BrowseOptions, DiscoveredAgent } from "./types.ts";
import { decodeAnswer, encodeQuestion, XRCE_GROUP, XRCE_PORT } from "./xrce/messages.ts";

/** The pause between rounds doubles from the first to the longest. Three rounds fit in the roster's silence. */
const FIRST_PAUSE_MS = 250;
const LONGEST_PAUSE_MS = 2000;
/** Lets the answers from every network come in, so that an agent is found whole. */
const SETTLE_MS = 50;
const MAX_ADDRESSES = 8;

/** Keeps asking for agents by both protocols, and tells `onAgents` who is there. */
export class Search {
  readonly #host: Host;
  readonly #options: BrowseOptions;
  readonly #onAgents: (agents: Map<string, DiscoveredAgent>) => void;
  readonly #roster = new Roster();
  readonly #question = encodeQuestion({ described: true });
  readonly #port: number;
  readonly #failures = new Map<string, string>();
  readonly #xrce: PerNetwork<Port>;
  readonly #mdns: PerNetwork<MdnsLink>;
  #networks: Network[];
  #unicast: Port | undefined;
  #targets: AgentAddress[] = [];
  #nextRound: NodeJS.Timeout | undefined;
  #settling: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(host: Host, options: BrowseOptions, onAgents: (agents: Map<string, DiscoveredAgent>) => void) {
    this.#host = host;
    this.#options = options;
    this.#onAgents = onAgents;
    this.#port = checkPort(options.port ?? XRCE_PORT);
    this.#networks = host.networks();
    checkInterfaces(this.#networks, options.interfaces);
    const failed = (protocol: string) => (network: Network, reason: string) =>
      this.#failures.set(protocol, `${protocol} failed on ${network.name} (${reason})`);
    this.#xrce = new PerNetwork((via) => this.#openXrce(via), failed("XRCE discovery"));
    this.#mdns = new PerNetwork((via) => this.#openMdns(via), failed("mDNS"));
  }

  async start(): Promise<void> {
    const agents = (this.#options.agents ?? []).map((text) => parseAgent(text, this.#port));
    this.#targets = await Promise.all(agents.map((agent) => resolveAgent(this.#host, agent)));
    if (this.#targets.length > 0) this.#unicast = await this.#host.bind(ANY_PORT, this.#receive);
    if (this.#closed) await this.#unicast?.close();
    else await this.#round(FIRST_PAUSE_MS);
  }

  /** What is being tried, in words. */
  describe(): string {
    const { interfaces, agents = [] } = this.#options;
    return [
      `asked ${XRCE_GROUP}:${this.#port} (XRCE) and ${MDNS.address}:${MDNS.port} (mDNS) ` +
        `on ${listNetworks(choose(this.#networks, interfaces))}`,
      ...(agents.length > 0 ? [`asked ${agents.join(", ")} directly`] : []),
      ...this.#failures.values(),
    ].join("; ");
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearTimeout(this.#nextRound);
    clearTimeout(this.#settling);
    await Promise.all([this.#xrce.close(), this.#mdns.close(), this.#unicast?.close()]);
  }

  async #round(pause: number): Promise<void> {
    const chosen = choose(this.#currentNetworks(), this.#options.interfaces);
    await Promise.all([this.#xrce.follow(chosen), this.#mdns.follow(chosen)]);
    if (this.#closed) return;
    for (const target of this.#targets) void this.#unicast?.send(this.#question, target);
    for (const port of this.#xrce) void port.send(this.#question, { address: XRCE_GROUP, port: this.#port });
    for (const link of this.#mdns) link.ask();
    this.#reportSoon();
    this.#nextRound = setTimeout(() => void this.#round(Math.min(2 * pause, LONGEST_PAUSE_MS)), pause);
  }

  #currentNetworks(): Network[] {
    try {
      this.#networks = this.#host.networks();
    } catch {
      // Out of file descriptors, most likely. The last list will do until the next round.
    }
    return this.#networks;
  }

  #openXrce(via: Network): Promise<Port> {
    return this.#host.bind({ address: via.address, port: 0, via }, this.#receive);
  }

  #openMdns(network: Network): Promise<MdnsLink> {
    return openMdns(this.#host, network, {
      onRecords: (records, { address }) => {
        for (const { agent, leaving } of agentsIn(records, address)) {
          this.#roster[leaving ? "left" : "heard"](agent, address, performance.now());
          this.#reportSoon();
        }
      },
    });
  }

  readonly #receive: Receive = (datagram, { address }) => {
    const answer = decodeAnswer(datagram, address);
    const agent =
      answer && (readDescription(answer.entries, address) ?? anonymousAgent(answer.addresses, address));
    if (!agent) return;
    this.#roster.heard(agent, address, performance.now());
    this.#reportSoon();
  };

  #reportSoon(): void {
    if (this.#closed) return;
    this.#settling ??= setTimeout(() => {
      this.#settling = undefined;
      this.#onAgents(this.#roster.agents(performance.now()));
    }, SETTLE_MS);
  }
}

/**
 * eProsima's agent has no id, but it lists all its interfaces in every answer, so the list serves as one.
 * Of those, only the address that answered is known to be within our reach.
 */
function anonymousAgent(addresses: AgentAddress[], source: string): DiscoveredAgent | undefined {
  const urlsOf = (some: AgentAddress[]): string[] =>
    some.slice(0, MAX_ADDRESSES).map((each) => urlOf({ scheme: "udp", ...each }));
  const preferring = (test: (address: string) => boolean): AgentAddress[] => {
    const preferred = addresses.filter(({ address }) => test(address));
    return preferred.length > 0 ? preferred : addresses;
  };
  if (addresses.length === 0) return undefined;
  return {
    id: urlsOf(preferring((address) => !isLoopback(address)))
      .sort()
      .join(","),
    urls: urlsOf(preferring((address) => address === source)),
    nodes: [],
  };
}

function parseAgent(text: string, defaultPort: number): AgentAddress {
  const [, address, port = defaultPort] = /^([\w.-]+)(?::(\d+))?$/.exec(text) ?? [];
  if (address) return { address, port: Number(port) };
  throw new XrceError(
    "INVALID_ARGUMENT",
    `Bad discovery address ${JSON.stringify(text)}: write HOST or HOST:PORT`,
  );
}
