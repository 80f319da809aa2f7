import { setTimeout as sleep } from "node:timers/promises";
import { now } from "@xrce/common";
import { locate } from "@xrce/discovery";
import { readClientPayload, SubmessageReader, XrceError } from "@xrce/protocol";
import type { Link } from "@xrce/transports";
import type { Command } from "commander";
import { type ClientFlags, linkCommand } from "../client/command.ts";
import { type AgentRoute, routeOf } from "../client/route.ts";
import { interruption } from "../interruption.ts";
import { print, printJson } from "../output.ts";
import { FIRST_REQUEST_ID, pingRequest } from "../traffic/ping-request.ts";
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

/** Pings without a session, which any agent answers to anyone. Nothing is resent, so a lost message shows. */
class Pinger {
  readonly #route: AgentRoute;
  #link: Link | undefined;
  #sent = 0;

  constructor(route: AgentRoute) {
    this.#route = route;
  }

  /** Returns the round trip in milliseconds, or undefined if no answer came in time. */
  async ping(timeout: number, signal: AbortSignal): Promise<number | undefined> {
    const link = await this.#open(timeout, signal);
    const requestId = FIRST_REQUEST_ID + (this.#sent++ % 0x8000);
    const request = pingRequest(requestId);
    return new Promise((resolve) => {
      const finish = (roundTrip?: number): void => {
        clearTimeout(timer);
        signal.removeEventListener("abort", giveUp);
        resolve(roundTrip);
      };
      const giveUp = (): void => finish();
      const timer = setTimeout(giveUp, timeout);
      signal.addEventListener("abort", giveUp);
      link.onMessage = (message) => {
        const answer = new SubmessageReader(message, readClientPayload).next();
        if (answer?.type === "INFO" && answer.requestId === requestId) finish(now() - start);
      };
      const start = now();
      link.send(request);
    });
  }

  async close(): Promise<void> {
    await this.#link?.close();
  }

  /** Returns the open link, or opens a new one: an agent hangs up on a connection that has no session for long. */
  async #open(timeout: number, signal: AbortSignal): Promise<Link> {
    if (this.#link) return this.#link;
    const deadline = new AbortController();
    const timer = setTimeout(() => deadline.abort(), timeout);
    try {
      this.#link = await this.#route.open(AbortSignal.any([signal, deadline.signal]));
    } catch (cause) {
      if (!deadline.signal.aborted) throw cause;
      throw new XrceError("NO_AGENT", `cannot reach ${this.#route.url} in ${timeout} ms; check the address`, {
        cause,
      });
    } finally {
      clearTimeout(timer);
    }
    this.#link.onClose = () => (this.#link = undefined);
    return this.#link;
  }
}
