import { XrceError } from "@xrce/protocol";
import type { Host } from "./host.ts";
import { Search } from "./search.ts";
import type { DiscoveredAgent, FindAgentOptions } from "./types.ts";

const DEFAULT_TIMEOUT_MS = 3000;
const MAX_TIMER_MS = 2 ** 31 - 1;
const MAX_AGENTS_NAMED = 5;

/** Searches until a suitable agent answers. If none does, the error says what was tried and who was seen. */
export async function findOn(host: Host, options: FindAgentOptions): Promise<DiscoveredAgent> {
  const { node, signal, timeout = DEFAULT_TIMEOUT_MS } = options;
  if (!(timeout >= 0))
    throw new XrceError("INVALID_ARGUMENT", `A timeout is in milliseconds, not ${timeout}`);
  const aborted = (): XrceError =>
    new XrceError("ABORTED", "The search for an agent was aborted", { cause: signal?.reason });
  if (signal?.aborted) throw aborted();

  let seen: DiscoveredAgent[] = [];
  let found: DiscoveredAgent | undefined;
  let finish = (): void => {};
  const finished = new Promise<void>((resolve) => (finish = resolve));
  const search = new Search(host, options, (agents) => {
    seen = [...agents.values()];
    found ??= seen.find(({ nodes }) => node === undefined || nodes.includes(node));
    if (found) finish();
  });
  const timer = setTimeout(finish, Math.min(timeout, MAX_TIMER_MS));
  signal?.addEventListener("abort", finish);
  try {
    await Promise.race([finished, search.start().then(() => finished)]);
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener("abort", finish);
    await search.close();
  }
  if (found) return found;
  if (signal?.aborted) throw aborted();

  const what = node === undefined ? "No agent" : `No agent with the node ${JSON.stringify(node)}`;
  throw new XrceError("NO_AGENT", `${what} answered in ${timeout} ms: ${search.describe()}. ${advise(seen)}`);
}

function advise(seen: DiscoveredAgent[]): string {
  if (seen.length === 0) return "Start the agent with -d, and check that this network passes multicast";
  const named = seen
    .slice(0, MAX_AGENTS_NAMED)
    .map(({ name, urls }) => (name ? `${JSON.stringify(name)} at ${urls[0]}` : urls[0]));
  if (seen.length > named.length) named.push(`${seen.length - named.length} more`);
  return `Seen without it: ${named.join(", ")}. Start its agent with -d, and with --allow for this network`;
}
