import { backoff } from "@xrce/common";
import { XrceError } from "@xrce/protocol";
import { isLoopback } from "@xrce/transports";
import { AgentTable } from "./agent-table.ts";
import { readDescription } from "./description.ts";
import { urlOf } from "./endpoints.ts";
import { ANY_PORT, type DatagramPort, type Host, type Receive, resolveAgent } from "./host.ts";
import { MDNS, type MdnsLink, openMdns } from "./mdns/link.ts";
import { agentsIn } from "./mdns/records.ts";
import { checkInterfaces, checkPort, chooseNetworks, listNetworks, type LocalNetwork } from "./network.ts";
import { PerNetwork } from "./per-network.ts";
import type { AgentAddress, BrowseOptions, DiscoveredAgent } from "./types.ts";
import { decodeAnswer, encodeQuestion, XRCE_GROUP, XRCE_PORT } from "./xrce/messages.ts";

/** The pauses between rounds of questions. An agent is asked three times before its silence counts as its loss. */
const PAUSE_MS = { first: 250, longest: 2000 };
/** A report waits this long for the answers from every network, so that an agent is found with all its URLs. */
const SETTLE_MS = 50;
const MAX_ADDRESSES = 8;

/** Keeps asking for agents by both protocols, and tells `onAgents` who is there. */
export class Search {
  readonly #host: Host;
  readonly #options: BrowseOptions;
  readonly #onAgents: (agents: Map<string, DiscoveredAgent>) => void;
  readonly #table = new AgentTable();
  readonly #question = encodeQuestion({ described: true });
  readonly #port: number;
  readonly #failures = new Map<string, string>();
  readonly #xrce: PerNetwork<DatagramPort>;
  readonly #mdns: PerNetwork<MdnsLink>;
  #networks: LocalNetwork[];
  #unicast: DatagramPort | undefined;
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
    const failed = (protocol: string) => (network: LocalNetwork, reason: string) =>
      this.#failures.set(protocol, `${protocol} failed on ${network.name} (${reason})`);
    this.#xrce = new PerNetwork((via) => this.#openXrce(via), failed("XRCE discovery"));
    this.#mdns = new PerNetwork((via) => this.#openMdns(via), failed("mDNS"));
  }

  async start(): Promise<void> {
    const agents = (this.#options.agents ?? []).map((text) => parseAgent(text, this.#port));
    this.#targets = await Promise.all(agents.map((agent) => resolveAgent(this.#host, agent)));
    if (this.#targets.length > 0) this.#unicast = await this.#host.bind(ANY_PORT, this.#receive);
    if (this.#closed) await this.#unicast?.close();
    else await this.#round(0);
  }

  /** Says what is being tried, for the error that reports that no agent was found. */
  describe(): string {
    const { interfaces, agents = [] } = this.#options;
    return [
      `asked ${XRCE_GROUP}:${this.#port} (XRCE) and ${MDNS.address}:${MDNS.port} (mDNS) ` +
        `on ${listNetworks(chooseNetworks(this.#networks, interfaces))}`,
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

  async #round(index: number): Promise<void> {
    const chosen = chooseNetworks(this.#currentNetworks(), this.#options.interfaces);
    await Promise.all([this.#xrce.follow(chosen), this.#mdns.follow(chosen)]);
    if (this.#closed) return;
    for (const target of this.#targets) void this.#unicast?.send(this.#question, target);
    for (const port of this.#xrce) void port.send(this.#question, { address: XRCE_GROUP, port: this.#port });
    for (const link of this.#mdns) link.ask();
    this.#reportSoon();
    this.#nextRound = setTimeout(() => void this.#round(index + 1), backoff(index, PAUSE_MS));
  }

  #currentNetworks(): LocalNetwork[] {
    try {
      this.#networks = this.#host.networks();
    } catch {
      // The process is most likely out of file descriptors. The last list will do until the next round.
    }
    return this.#networks;
  }

  #openXrce(via: LocalNetwork): Promise<DatagramPort> {
    return this.#host.bind({ address: via.address, port: 0, via }, this.#receive);
  }

  #openMdns(network: LocalNetwork): Promise<MdnsLink> {
    return openMdns(this.#host, network, {
      onRecords: (records, { address }) => {
        for (const { agent, leaving } of agentsIn(records, address)) {
          this.#table[leaving ? "left" : "heard"](agent, address, performance.now());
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
    this.#table.heard(agent, address, performance.now());
    this.#reportSoon();
  };

  #reportSoon(): void {
    if (this.#closed) return;
    this.#settling ??= setTimeout(() => {
      this.#settling = undefined;
      this.#onAgents(this.#table.agents(performance.now()));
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
