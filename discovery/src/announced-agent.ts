import { randomBytes } from "node:crypto";
import { describe } from "./description.ts";
import { endpointsOn, urlOf } from "./endpoints.ts";
import type { Host } from "./host.ts";
import type { LocalNetwork } from "./network.ts";
import type { AgentAddress, AnnounceOptions } from "./types.ts";

/** The agent being announced, as both protocols see it. */
export class AnnouncedAgent {
  /** The id tells apart agents that share a name, and lets a client recognise one agent on several networks. */
  readonly id = randomBytes(8).toString("hex");
  /** All of this machine's networks, including those on which the agent is not announced. */
  networks: LocalNetwork[];
  readonly #options: AnnounceOptions;
  #overflowReported = false;

  constructor(
    readonly host: Host,
    options: AnnounceOptions,
  ) {
    this.#options = options;
    this.networks = host.networks();
  }

  get name(): string {
    return this.#options.name;
  }

  urls(): readonly string[] {
    return this.#options.urls();
  }

  /**
   * Returns the description for clients in the subnet `audience`, which decides what nodes are shown. It is empty
   * if no listener can be reached through `network`.
   */
  entries(network: LocalNetwork, audience = network.cidr): string[] {
    const urls = endpointsOn(network, this.urls()).map(urlOf);
    if (urls.length === 0) return [];
    const { entries, omitted } = describe({
      id: this.id,
      name: this.name,
      urls,
      nodes: this.#options.nodes(audience),
    });
    if (omitted.length > 0 && !this.#overflowReported) {
      this.#overflowReported = true;
      this.#options.onProblem(
        `The announcement has no room for ${omitted.length} of the nodes, from ${JSON.stringify(omitted[0])} on; ` +
          "to reach those, connect by URL, or shorten the nodes' names",
      );
    }
    return entries;
  }

  malformed({ address, port }: AgentAddress, reason: string): void {
    this.#options.onMalformed(`${address}:${port}`, reason);
  }
}
