import { setTimeout as sleep } from "node:timers/promises";
import { locate } from "@xrce/discovery";
import { XrceError } from "@xrce/protocol";
import type { Command } from "commander";
import { type ClientFlags, linkCommand } from "../client-command.ts";
import { interruption } from "../interruption.ts";
import { print, printJson } from "../output.ts";
import { Pinger } from "../pinger.ts";
import { routeOf } from "../route.ts";
import { integer, withExamples } from "../usage.ts";

const TIMEOUT_MS = 1000;

interface PingFlags extends ClientFlags {
  readonly count: number;
  readonly interval: number;
}

export function pingCommand(program: Command): void {
  const command = linkCommand(program, "ping")
    .description("measure round trips to any XRCE agent, without opening a session")
    .option("-n, --count <n>", "how many to send", integer(1, Number.MAX_SAFE_INTEGER), 4)
    .option("-i, --interval <ms>", "the pause between them", integer(0, 2 ** 31 - 1), 250)
    .action(ping);
  withExamples(command, "ping", "ping --agent serial:/dev/ttyUSB0?baud=921600 --count 100 --interval 10");
}

async function ping(flags: PingFlags): Promise<void> {
  const { agent, count, interval, timeout = TIMEOUT_MS, json } = flags;
  const signal = interruption();
  const route = await routeOf({ ...flags, agent: agent && (await locate(agent, signal)) });
  const { url, remedy } = route;
  const pinger = new Pinger(route);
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
  if (received === 0) throw new XrceError("NO_AGENT", `no agent answered at ${url}; ${remedy}`);
}
