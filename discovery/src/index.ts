// The implementation is loaded on first use, so that a program which never discovers does not pay for it.
import { XrceError } from "@xrce/protocol";
import { AgentEventStream } from "./event-stream.ts";
import type { Host } from "./host.ts";
import type {
  AgentAddress,
  AgentAnnouncement,
  AgentBrowser,
  AnnounceOptions,
  BrowseOptions,
  DiscoveredAgent,
  FindAgentOptions,
  OnAgentFound,
} from "./types.ts";

export type * from "./types.ts";

/** Asks 239.255.0.2:7400 on every interface, `attempts` times, `period` ms apart. Reports each address once. */
export async function discoveryAgentsDefault(
  attempts: number,
  period: number,
  onAgent: OnAgentFound,
): Promise<void> {
  const { askForAgents } = await import("./xrce/ask.ts");
  return askForAgents(await host(), attempts, period, onAgent);
}

/** As `discoveryAgentsDefault`, but asks the given discovery addresses. */
export async function discoveryAgents(
  attempts: number,
  period: number,
  onAgent: OnAgentFound,
  agents: readonly AgentAddress[],
): Promise<void> {
  const { askForAgents } = await import("./xrce/ask.ts");
  return askForAgents(await host(), attempts, period, onAgent, [...agents]);
}

/**
 * Reports agents as they come, change and go, from the start of the loop until it is left, closed or aborted.
 * An agent that dies without a goodbye is lost within ten seconds.
 */
export function browse(options: BrowseOptions = {}): AgentBrowser {
  return new AgentEventStream(async (onAgents) => {
    const { Search } = await import("./search.ts");
    return new Search(await host(), options, onAgents);
  }, options.signal);
}

/** The first agent to answer, or the first that holds `node`. Fails with NO_AGENT. */
export async function findAgent(options: FindAgentOptions = {}): Promise<DiscoveredAgent> {
  const { findOn } = await import("./find.ts");
  return findOn(await host(), options);
}

/** Turns `discover:` or `discover:?node=NAME` into the URL of the first such agent. Other URLs stay as they are. */
export async function locate(url: string, signal: AbortSignal): Promise<string> {
  if (!url.startsWith("discover:")) return url;
  const { node, ...stray } = Object.fromEntries(new URLSearchParams(url.replace(/^discover:(\/\/)?/, "")));
  if (Object.keys(stray).length === 0) return (await findAgent({ node, signal })).urls[0];
  throw new XrceError("INVALID_ARGUMENT", `${url} is not understood; write discover: or discover:?node=NAME`);
}

/** Answers XRCE discovery and announces the agent by mDNS, until closed. */
export async function announce(options: AnnounceOptions): Promise<AgentAnnouncement> {
  const { announceOn } = await import("./announce.ts");
  return announceOn(await host(), options);
}

async function host(): Promise<Host> {
  return (await import("./host.ts")).thisHost;
}
