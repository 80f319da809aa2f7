export interface AgentAddress {
  readonly address: string;
  readonly port: number;
}

/** Returns true to end the search. */
export type OnAgentFound = (agent: AgentAddress) => boolean | void;

export interface DiscoveredAgent {
  /** The same in every event from `found` to `lost`. */
  readonly id: string;
  /** Absent if the agent answers only XRCE discovery. */
  readonly name?: string;
  /** The URLs of its listeners, with the best first. There is at least one. */
  readonly urls: readonly string[];
  /** The nodes that the agent shows to our networks. */
  readonly nodes: readonly string[];
}

export interface DiscoveryEvent {
  readonly type: "found" | "changed" | "lost";
  readonly agent: DiscoveredAgent;
}

export interface BrowseOptions {
  readonly signal?: AbortSignal;
  /** Names or IPv4 addresses of the interfaces to multicast on. By default, all. */
  readonly interfaces?: readonly string[];
  /** Discovery addresses, `host` or `host:port`, to ask by unicast as well. */
  readonly agents?: readonly string[];
  /** The XRCE discovery port; 7400 by default. */
  readonly port?: number;
}

export interface AgentBrowser extends AsyncIterable<DiscoveryEvent>, AsyncDisposable {
  close(): Promise<void>;
}

export interface FindAgentOptions extends BrowseOptions {
  /** Accept only an agent that holds this node. */
  readonly node?: string;
  /** In milliseconds; 3000 by default. */
  readonly timeout?: number;
}

export interface AnnounceOptions {
  readonly name: string;
  /** The XRCE discovery port; 7400 by default. */
  readonly port?: number;
  /** Names or IPv4 addresses of the interfaces to answer on. By default, all. */
  readonly interfaces?: readonly string[];
  /** The URLs of the agent's listeners, of any kind. */
  urls(): readonly string[];
  /** The nodes that may be shown to a whole network, such as `192.168.1.0/24`. */
  nodes(network: string): readonly string[];
  onMalformed(source: string, reason: string): void;
  onProblem(message: string): void;
}

export interface AgentAnnouncement {
  /** To be called when the listeners or the nodes have changed. */
  update(): void;
  close(): Promise<void>;
}
