/** What the commands that talk to an agent share. */
import { randomInt } from "node:crypto";
import type { Client, ConnectOptions, RemoteNode, StateChange } from "@xrce/client";
import { nearMiss } from "@xrce/common";
import { type ExportInfo, XrceError } from "@xrce/protocol";
import type { Link } from "@xrce/transports";
import type { Command } from "commander";
import { interruption } from "./interruption.ts";
import { addLoginFlags, credentialsOf, type LoginFlags } from "./login.ts";
import { remark } from "./output.ts";
import { addRouteFlags, type RouteFlags, routeOf } from "./route.ts";
import { integer } from "./usage.ts";

const CONNECT_TIMEOUT_MS = 3000;
const COMMAND_FOR = { method: "call", variable: "get", event: "watch" };

export interface ClientFlags extends RouteFlags, LoginFlags {
  readonly domain?: number;
  readonly json?: boolean;
  readonly timeout?: number;
}

export interface ClientRun {
  readonly client: Client;
  /** For whatever waits. */
  readonly waiting: { readonly signal: AbortSignal; readonly timeout?: number };
  /** By which the agent knows this client. */
  readonly key: number;
}

/** A command that needs no session. */
export function linkCommand(program: Command, name: string): Command {
  return addRouteFlags(program.command(name))
    .option("--json", "print JSON, one value a line")
    .option("--timeout <ms>", "how long to wait for each answer", integer(1, 2 ** 31 - 1));
}

export function clientCommand(program: Command, name: string): Command {
  return addLoginFlags(linkCommand(program, name));
}

/** With `reconnect`, the work outlives its agent. There has to be one to begin with. */
export async function withClient(
  flags: ClientFlags,
  work: (run: ClientRun) => Promise<void>,
  { reconnect = false } = {},
): Promise<void> {
  const { timeout } = flags;
  const signal = interruption();
  const key = randomInt(1, 2 ** 32);
  const client = await connectOrFail(flags, { key, reconnect, signal });
  client.on("state", remarkOn);
  try {
    await work({ client, key, waiting: { signal, ...(timeout && { timeout }) } });
  } finally {
    await client.close({ timeout: 1000 });
  }
}

/** Gives up at the first link that cannot be opened, where a client that reconnects would keep trying. */
async function connectOrFail(
  flags: ClientFlags,
  options: ConnectOptions & { signal: AbortSignal },
): Promise<Client> {
  const { domain, allowPlainCredentials, timeout = CONNECT_TIMEOUT_MS } = flags;
  const credentials = credentialsOf(flags);
  const route = await routeOf(flags);
  const failure = new AbortController();

  async function dial(signal: AbortSignal): Promise<Link> {
    try {
      const link = await route.open(signal);
      if (!credentials || link.confidential || allowPlainCredentials) return link;
      await link.close();
      throw new XrceError(
        "DENIED",
        `${link.url} is not encrypted; use tls:// or wss://, or --allow-plain-credentials`,
      );
    } catch (error) {
      if (!signal.aborted) failure.abort(error);
      throw error;
    }
  }

  // Loaded here, so that the agent does not pay for it at start-up.
  const { connect } = await import("@xrce/client");
  const signal = AbortSignal.any([options.signal, failure.signal]);
  try {
    return await connect(dial, {
      ...options,
      name: "xrce-cli",
      tool: true,
      domain,
      credentials,
      allowPlainCredentials,
      timeout,
      signal,
    });
  } catch (error) {
    failure.signal.throwIfAborted();
    if ((error as XrceError).code !== "NO_AGENT") throw error;
    throw new XrceError("NO_AGENT", `no agent answered at ${route.url} in ${timeout} ms; ${route.remedy}`);
  }
}

function remarkOn({ state, cause, resumed, inDoubt }: StateChange): void {
  if (state === "reconnecting") remark(`reconnecting: ${cause?.message}`);
  if (state !== "connected") return;
  const doubt = inDoubt.length > 0 ? `; ${inDoubt.length} sample(s) may not have arrived` : "";
  remark(resumed ? "reconnected; nothing was lost" : `reconnected in a new session${doubt}`);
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
