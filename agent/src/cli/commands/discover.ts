import { browse, type BrowseOptions, type DiscoveredAgent, findAgent } from "@xrce/discovery";
import { type Command, Option } from "commander";
import { interruption } from "../interruption.ts";
import { print, printJson, printTable, remark } from "../output.ts";
import { DISCOVERY_PORTS } from "../../options.ts";
import { collect, integer, withExamples } from "../usage.ts";

const DURATION_MS = 3000;

interface DiscoverFlags {
  readonly follow?: boolean;
  readonly timeout?: number;
  readonly interface?: string[];
  readonly ask?: string[];
  readonly port?: number;
  readonly json?: boolean;
}

export function discoverCommand(program: Command): void {
  const command = program
    .command("discover")
    .description("find agents that run with -d, by XRCE discovery and mDNS")
    .addOption(
      new Option("-f, --follow", "print agents as they come, change and go, until Ctrl-C").conflicts(
        "timeout",
      ),
    )
    .option("--timeout <ms>", `how long to look (default: ${DURATION_MS})`, integer(1, 2 ** 31 - 1))
    .option("--interface <name>", "only this interface, by name or address; repeatable", collect)
    .option("--ask <host[:port]>", "also ask this address directly; repeatable", collect)
    .option("-p, --port <port>", "the XRCE discovery port (default: 7400)", integer(...DISCOVERY_PORTS))
    .option("--json", "print JSON, one agent or change a line")
    .action((flags: DiscoverFlags) => {
      const options = {
        signal: interruption(),
        interfaces: flags.interface,
        agents: flags.ask,
        port: flags.port,
      };
      return (flags.follow ? follow : list)(options, flags);
    });
  withExamples(command, "discover", "discover --follow --json", "status --agent 'discover:?node=pump'");
}

async function follow(options: BrowseOptions, { json }: DiscoverFlags): Promise<void> {
  if (process.stderr.isTTY) remark("looking for agents; Ctrl-C ends it");
  for await (const event of browse(options)) {
    if (json) printJson(event);
    else print([event.type.padEnd("changed".length), ...rowOf(event.agent)].join("  "));
  }
}

async function list(options: BrowseOptions, { json, timeout = DURATION_MS }: DiscoverFlags): Promise<void> {
  // Browsing ends in silence if it finds nothing, so `findAgent` runs beside it: its error says what was tried.
  const first = findAgent({ ...options, timeout });
  first.catch(() => {});

  const present = new Map<string, DiscoveredAgent>();
  const browser = browse(options);
  setTimeout(() => void browser.close(), timeout).unref();
  for await (const { type, agent } of browser) {
    if (type === "lost") present.delete(agent.id);
    else present.set(agent.id, agent);
  }
  const agents = present.size > 0 ? [...present.values()] : [await first];
  agents.sort((one, other) => rowOf(one).join().localeCompare(rowOf(other).join()));
  if (json) agents.forEach(printJson);
  else printTable([["NAME", "URLS", "NODES"], ...agents.map(rowOf)]);
}

function rowOf({ name = "-", urls, nodes }: DiscoveredAgent): string[] {
  return [name, urls.join(" "), nodes.join(" ") || "-"];
}
