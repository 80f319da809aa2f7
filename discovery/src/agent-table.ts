import { isLoopback } from "@xrce/transports";
import type { DiscoveredAgent } from "./types.ts";

/** An agent that has been silent for this long is gone. */
const SILENCE_MS = 7000;
/** An answer can be overtaken by the goodbye that followed it, so answers are ignored this long after a goodbye. */
const AFTER_GOODBYE_MS = 500;
const MAX_SIGHTINGS = 1024;

/** What was last heard of one agent from one of its addresses. */
interface Sighting {
  readonly agent: DiscoveredAgent;
  readonly source: string;
  readonly left: boolean;
  readonly until: number;
}

/**
 * Merges what is heard, by either protocol and on any network, into one entry for each agent. It has no timers:
 * each method is told the time.
 */
export class AgentTable {
  readonly #sightings = new Map<string, Sighting>();

  heard(agent: DiscoveredAgent, source: string, now: number): void {
    const known = this.#sightings.get(keyOf(agent, source));
    if (known?.left && now < known.until) return;
    if (!known) this.#forgetPredecessor(agent, source);
    if (known || this.#sightings.size < MAX_SIGHTINGS) {
      this.#sightings.set(keyOf(agent, source), { agent, source, left: false, until: now + SILENCE_MS });
    }
  }

  left(agent: DiscoveredAgent, source: string, now: number): void {
    const key = keyOf(agent, source);
    if (this.#sightings.has(key))
      this.#sightings.set(key, { agent, source, left: true, until: now + AFTER_GOODBYE_MS });
  }

  /** Returns the agents that are present, by id. */
  agents(now: number): Map<string, DiscoveredAgent> {
    for (const [key, { until }] of this.#sightings) if (until <= now) this.#sightings.delete(key);
    const agents = new Map<string, DiscoveredAgent>();
    for (const { agent } of [...this.#sightings.values()].filter(({ left }) => !left).sort(bestFirst)) {
      const better = agents.get(agent.id) ?? agent;
      agents.set(agent.id, {
        ...better,
        urls: [...new Set([...better.urls, ...agent.urls])],
        nodes: [...new Set([...better.nodes, ...agent.nodes])],
      });
    }
    return agents;
  }

  /** An agent that restarts has a new id at its old URL, so the earlier agent at that URL must be gone. */
  #forgetPredecessor(agent: DiscoveredAgent, source: string): void {
    for (const [key, old] of this.#sightings) {
      if (!old.left && old.source === source && old.agent.urls[0] === agent.urls[0])
        this.#sightings.delete(key);
    }
  }
}

function keyOf({ id }: DiscoveredAgent, source: string): string {
  return `${source} ${id}`;
}

/** Puts first the address through which the most nodes may be used, and among equals a loopback address. */
function bestFirst(a: Sighting, b: Sighting): number {
  return (
    b.agent.nodes.length - a.agent.nodes.length ||
    Number(isLoopback(b.source)) - Number(isLoopback(a.source)) ||
    (a.source < b.source ? -1 : Number(a.source > b.source))
  );
}
