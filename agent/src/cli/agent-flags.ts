/** The flags that `agent` and `demo` share, and the agent that they describe. */
import { messageOf } from "@xrce/protocol";
import { type Command, Option } from "commander";
import { type Agent, createAgent } from "../agent.ts";
import type { Logger } from "../log.ts";
import { References } from "../sessions/index.ts";
import { readTextFile } from "../text-file.ts";
import { DEFAULT_URL } from "./client-command.ts";
import { loadNode, parseNodeFlag } from "./node-source.ts";
import { collect, integer, usageError } from "./usage.ts";

export interface AgentFlags {
  readonly listen?: string[];
  readonly node?: string[];
  readonly allow?: string[];
  readonly allowOrigin?: string[];
  readonly refs?: string;
  readonly middleware?: string;
  readonly verbose: number;
  readonly maxSampleSize?: number;
  readonly assumedHistory?: number;
}

/** Flags of MicroXRCEAgent, and of our own design, whose features this version lacks. */
const ABSENT = {
  "-d, --discovery [port]": "discovery",
  "-P, --p2p <port>": "peer-to-peer between agents",
  "-c, --config <file>": "a configuration file",
  "--state <dir>": "keeping sessions across restarts",
  "--console [port]": "the console",
  "--mqtt <url>": "the MQTT bridge",
  "--opcua [port]": "the OPC UA server",
};

export function addAgentFlags(command: Command, defaultVerbosity: number): Command {
  command
    .option(
      "--listen <url>",
      `udp://, tcp://, ws://, serial:, can: or pty:; repeatable (default: ${DEFAULT_URL})`,
      collect,
    )
    .option("--node <name=driver[:options]>", "a device to hold; repeatable", collect)
    .option("--allow <cidr>", "addresses besides loopback that may use nodes; repeatable", collect)
    .option("--allow-origin <origin>", "a web origin whose pages may connect; repeatable", collect)
    .option("-r, --refs <file>", "XML profiles that clients name by reference")
    .addOption(
      new Option("-m, --middleware <name>", "ced is the embedded broker").choices(["ced", "dds", "rtps"]),
    )
    .option("-v, --verbose <level>", "0 (silent) to 6", integer(0, 6), defaultVerbosity)
    .option(
      "--max-sample-size <bytes>",
      "the largest sample to accept (default: 16 MiB)",
      integer(1, 2 ** 30),
    )
    .option(
      "--assumed-history <n>",
      "fragments that firmware is sent unprobed (default: 4)",
      integer(1, 256),
    );
  for (const [flags, feature] of Object.entries(ABSENT)) {
    const option = new Option(flags).hideHelp();
    command.addOption(option).on(`option:${option.name()}`, () => {
      throw usageError(
        `${flags.replace(/ [<[].*/, "").replace(", ", "/")}: this version lacks ${feature}; leave the flag out`,
      );
    });
  }
  return command;
}

/** `urls` are listeners besides those of `--listen`. */
export async function startAgent(flags: AgentFlags, urls: readonly string[], log: Logger): Promise<Agent> {
  if (flags.middleware !== undefined && flags.middleware !== "ced") {
    throw usageError(
      `-m ${flags.middleware}: this version lacks the DDS bridge; leave the flag out to use the embedded broker`,
    );
  }
  const requests = (flags.node ?? []).map(parseNodeFlag);
  const sources = await Promise.all(requests.map(loadNode));
  const listen = [...urls, ...(flags.listen ?? [])];
  const twice = requests.find(
    ({ name }, index) => requests.findIndex((other) => other.name === name) < index,
  );
  if (twice) throw usageError(`two nodes are named ${twice.name}; give each its own name`);
  return createAgent({
    listen: listen.length > 0 ? listen : [DEFAULT_URL],
    nodes: Object.fromEntries(requests.map(({ name }, index) => [name, sources[index]])),
    allow: flags.allow,
    allowOrigins: flags.allowOrigin,
    references: flags.refs === undefined ? undefined : await readReferences(flags.refs),
    defaultDomain: domainOverride(),
    maxSampleSize: flags.maxSampleSize,
    assumedHistory: flags.assumedHistory,
    log,
  });
}

/** Parses the file once here, where its name can go into the error. */
async function readReferences(path: string): Promise<string> {
  const xml = await readTextFile(path);
  try {
    new References(xml);
  } catch (error) {
    throw usageError(`${path}: ${messageOf(error)}`);
  }
  return xml;
}

function domainOverride(): number | undefined {
  const text = process.env.XRCE_DOMAIN_ID_OVERRIDE;
  if (!text) return undefined;
  if (/^\d+$/.test(text) && Number(text) <= 0x7fff) return Number(text);
  throw usageError(`XRCE_DOMAIN_ID_OVERRIDE must be a domain number, not "${text}"`);
}
