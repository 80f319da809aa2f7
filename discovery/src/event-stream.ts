import type { Search } from "./search.ts";
import type { AgentBrowser, DiscoveredAgent, DiscoveryEvent } from "./types.ts";

type Agents = Map<string, DiscoveredAgent>;

/**
 * Turns the results of a search into `found`, `changed` and `lost` events.
 *
 * Nothing is queued. Each event is a difference between the agents that are present and those that the reader has
 * been told of, so a slow reader costs no memory and still ends up with the current state.
 */
export class AgentEventStream implements AgentBrowser {
  readonly #createSearch: (onAgents: (agents: Agents) => void) => Promise<Search>;
  readonly #signal: AbortSignal | undefined;
  readonly #events = this.#run();
  #present: Agents = new Map();
  #search: Search | undefined;
  #wake = (): void => {};
  #closed = false;

  constructor(createSearch: (onAgents: (agents: Agents) => void) => Promise<Search>, signal?: AbortSignal) {
    this.#createSearch = createSearch;
    this.#signal = signal;
  }

  [Symbol.asyncIterator](): AsyncIterator<DiscoveryEvent> {
    return this.#events;
  }

  async close(): Promise<void> {
    this.#closed = true;
    this.#signal?.removeEventListener("abort", this.#onAbort);
    this.#wake();
    await this.#search?.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async *#run(): AsyncGenerator<DiscoveryEvent> {
    if (this.#closed || this.#signal?.aborted) return;
    this.#signal?.addEventListener("abort", this.#onAbort);
    const told: Agents = new Map();
    try {
      this.#search = await this.#createSearch((agents) => {
        this.#present = agents;
        this.#wake();
      });
      if (!this.#closed) await this.#search.start();
      while (!this.#closed) {
        const event = firstDifference(told, this.#present);
        if (!event) {
          await new Promise<void>((resolve) => (this.#wake = resolve));
          continue;
        }
        if (event.type === "lost") told.delete(event.agent.id);
        else told.set(event.agent.id, event.agent);
        yield event;
      }
    } finally {
      await this.close();
    }
  }

  readonly #onAbort = (): void => void this.close();
}

function firstDifference(told: Agents, present: Agents): DiscoveryEvent | undefined {
  for (const [id, agent] of told) if (!present.has(id)) return { type: "lost", agent };
  for (const [id, agent] of present) {
    if (!told.has(id)) return { type: "found", agent };
    if (JSON.stringify(agent) !== JSON.stringify(told.get(id))) return { type: "changed", agent };
  }
  return undefined;
}
