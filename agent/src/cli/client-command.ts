/** What the commands that talk to an agent share. */
import { randomInt } from "node:crypto";
import type { Client, RemoteNode } from "@xrce/client";
import { type ExportInfo, XrceError } from "@xrce/protocol";
import { type Command, Option } from "commander";
import { nearMiss } from "../near-miss.ts";
import { interruption } from "./interruption.ts";
import { integer } from "./usage.ts";

export const DEFAULT_URL = "udp://127.0.0.1:8888";
const CONNECT_TIMEOUT_MS = 3000;
const COMMAND_FOR = { method: "call", variable: "get", event: "watch" };

export interface ClientFlags {
  readonly agent: string;
  readonly json?: boolean;
  readonly timeout?: number;
}

export interface ClientRun {
  readonly client: Client;
  /** For whatever waits. */
  readonly waiting: { readonly signal: AbortSignal; readonly timeout?: number };
}

export interface KeyedRun extends ClientRun {
  /** By which the agent knows this client. */
  readonly key: number;
}

export function clientCommand(program: Command, name: string): Command {
  return program
    .command(name)
    .addOption(
      new Option(
        "--agent <url>",
        "where the agent is; discover: finds one, and discover:?node=pump the one with that node",
      )
        .env("XRCE_AGENT")
        .default(DEFAULT_URL),
    )
    .option("--json", "print JSON, one value a line")
    .option("--timeout <ms>", "how long to wait for each answer", integer(1, 2 ** 31 - 1));
}

export async function withClient(
  { agent, timeout }: ClientFlags,
  work: (run: KeyedRun) => Promise<void>,
): Promise<void> {
  // Loaded here, so that the agent does not pay for it at start-up.
  const { connect } = await import("@xrce/client");
  const signal = interruption();
  const key = randomInt(1, 2 ** 32);
  const client = await connect(agent || DEFAULT_URL, {
    key,
    signal,
    timeout: timeout ?? CONNECT_TIMEOUT_MS,
    name: "xrce-cli",
  });
  try {
    await work({ client, key, waiting: { signal, ...(timeout && { timeout }) } });
  } finally {
    await client.close({ timeout: 1000 });
  }
}

/** Finds an export by name or, failing that, by id. */
export function findExport<Kind extends ExportInfo["kind"]>(
  node: RemoteNode,
  key: string,
  ...kinds: Kind[]
): Extract<ExportInfo, { kind: Kind }> {
  const { exports, status, reason } = node.info;
  const suitable = exports.filter(({ kind }) => kinds.includes(kind as Kind));
  const found = suitable.find(({ name }) => name === key) ?? suitable.find(({ id }) => String(id) === key);
  if (found) return found as Extract<ExportInfo, { kind: Kind }>;
  if (status === "offline") throw new XrceError("OFFLINE", `node ${node.name} is offline: ${reason}`);
  const other = exports.find(({ name }) => name === key);
  const meant = nearMiss(
    key,
    suitable.map(({ name }) => name),
  );
  let remedy = meant === undefined ? "see `xrce ls`" : `did you mean "${meant}"?`;
  if (other) remedy = `for the ${other.kind}, use \`xrce ${COMMAND_FOR[other.kind]}\``;
  throw new XrceError("NOT_FOUND", `${node.name} has no ${kinds.join(" or ")} ${key}; ${remedy}`);
}
