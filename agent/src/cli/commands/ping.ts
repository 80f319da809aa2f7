import { setTimeout as sleep } from "node:timers/promises";
import { findAgent } from "@xrce/discovery";
import { XrceError } from "@xrce/protocol";
import type { Command } from "commander";
import { clientCommand, type ClientFlags, DEFAULT_URL } from "../client-command.ts";
import { interruption } from "../interruption.ts";
import { print, printJson } from "../output.ts";
import { Pinger } from "../pinger.ts";
import { integer, usageError, withExamples } from "../usage.ts";

const TIMEOUT_MS = 1000;

interface PingFlags extends ClientFlags {
  readonly count: number;
  readonly interval: number;
}

export function pingCommand(program: Command): void {
  const command = clientCommand(program, "ping")
    .description("measure round trips to any XRCE agent, without opening a session")
    .option("-n, --count <n>", "how many to send", integer(1, Number.MAX_SAFE_INTEGER), 4)
    .option("-i, --interval <ms>", "the pause between them", integer(0, 2 ** 31 - 1), 250)
    .action(ping);
  withExamples(command, "ping", "ping --agent serial:/dev/ttyUSB0?baud=921600 --count 100 --interval 10");
}

async function ping({ agent, count, interval, timeout = TIMEOUT_MS, json }: PingFlags): Promise<void> {
  const signal = interruption();
  const url = await locate(agent || DEFAULT_URL, signal);
  const pinger = new Pinger(url);
  let [sent, received, min, max, sum] = [0, 0, Infinity, 0, 0];
  try {
    while (sent < count && !signal.aborted) {
      const ms = await pinger.ping(timeout, signal);
      if (signal.aborted) break;
      sent++;
      if (ms !== undefined)
        [received, min, max, sum] = [received + 1, Math.min(min, ms), Math.max(max, ms), sum + ms];
      if (json) printJson({ sequence: sent, roundTripMs: ms ?? null });
      else print(`${url}  #${sent}  ${ms === undefined ? "no answer" : `${ms.toFixed(2)} ms`}`);
      if (sent < count) await sleep(interval, undefined, { signal }).catch(() => {});
    }
  } finally {
    await pinger.close();
  }

  const times = received > 0 ? { minMs: min, meanMs: sum / received, maxMs: max } : undefined;
  const spread =
    times &&
    Object.values(times)
      .map((ms) => ms.toFixed(2))
      .join("/");
  if (json) printJson({ url, sent, received, ...times });
  else print(`${sent} sent, ${received} answered${spread ? `; min/mean/max ${spread} ms` : ""}`);
  if (received === 0)
    throw new XrceError("NO_AGENT", `no agent answered at ${url}; start one, or check the address`);
}

/** `connect` does this for the commands that open a session. */
async function locate(url: string, signal: AbortSignal): Promise<string> {
  if (!url.startsWith("discover:")) return url;
  const { node, ...stray } = Object.fromEntries(new URL(url).searchParams);
  if (Object.keys(stray).length > 0 || new URL(url).pathname) {
    throw usageError(`${url} is not understood; write discover: or discover:?node=NAME`);
  }
  return (await findAgent({ node, signal })).urls[0];
}
