/** What the agent costs to start and at rest, and how that grows with its clients. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { cpuMicros, residentMegabytes } from "../load/usage.js";
import { launch, node, PATIENCE_MS, start, temporaryFolder } from "../processes.ts";
import { HOST, ourAgent, theirAgent } from "../servers.ts";

const DELIVERIES = 20_000;

const crowdAt = ({ port }) => [...node("load/crowd.js"), HOST, port];
const counted = (count, things) => `${count.toLocaleString("en-US")} ${things}`;

export function idle({ tools, crowd, seconds }) {
  const count = 5000 * crowd;
  // It has a polling thread for each reader, and thousands of those leave nothing of a small machine.
  const theirCount = count / 10;
  async function sideOf(startAgent, clients) {
    const [empty, full] = [await startAgent(), await startAgent()];
    const boards = start([...crowdAt(full), "idle", clients], 5 * PATIENCE_MS);
    await boards.line(); // "ready"
    return async () => {
      const [since, before] = [performance.now(), cpuMicros(full.pid)];
      await sleep(seconds * 1000);
      const elapsedMs = performance.now() - since;
      const share = (cpuMicros(full.pid) - before) / 1000 / elapsedMs;
      if (!boards.isRunning()) throw await boards.failure();
      return { cpu: 100 * share, full: residentMegabytes(full.pid), empty: residentMegabytes(empty.pid) };
    };
  }
  const row = (work, unit, figure, atMost) => ({
    work,
    unit,
    figure,
    versus: "eProsima",
    label: figure === "empty" ? "eProsima" : `eProsima, ${counted(theirCount, "clients")}`,
    target: { atMost, absolute: true },
  });
  return {
    name: "idle",
    needs: [tools.linux],
    rival: tools.reference,
    setUp: async () => ({
      xrce: await sideOf(ourAgent, count),
      eProsima: tools.reference.path && (await sideOf(() => theirAgent(tools.reference.path), theirCount)),
    }),
    rows: [
      row(`${counted(count, "idle clients")}: share of a core`, "%", "cpu", 2),
      row(`${counted(count, "idle clients")}: resident memory`, "MB", "full", 200),
      row("No clients: resident memory", "MB", "empty", 80),
    ],
  };
}

export function fanOut({ tools, crowd }) {
  const counts = [10, 100, 1000].map((count) => count * crowd);
  return growth(tools, {
    name: "fan-out",
    per: "delivery",
    things: "readers",
    counts,
    more: [DELIVERIES * crowd],
  });
}

export function sessions({ tools, crowd }) {
  const counts = [1000, 10_000].map((count) => count * crowd);
  return growth(tools, { name: "sessions", per: "session", things: "sessions", counts });
}

/** 10,000 sessions with a writer and a reader each have more entities than the default limit. */
function roomyAgent() {
  const config = join(temporaryFolder(), "xrce.json");
  writeFileSync(config, JSON.stringify({ version: 1, limits: { entities: 100_000 } }));
  return ourAgent("-c", config);
}

/** Compares each crowd with every smaller one. They share one agent, so that it is equally warm for each. */
function growth(tools, { name, per, things, counts, more = [] }) {
  const names = counts.map((count) => counted(count, things));
  const pairs = names.flatMap((side, index) => names.slice(0, index).map((versus) => ({ side, versus })));
  return {
    name,
    needs: [tools.linux],
    async setUp() {
      const agent = await roomyAgent();
      const measure = (count) => start([...crowdAt(agent), name, count, agent.pid, ...more]).result();
      return Object.fromEntries(counts.map((count) => [counted(count, things), () => measure(count)]));
    },
    rows: pairs.map(({ side, versus }) => ({
      work: `Agent CPU per ${per}, ${side}`,
      unit: "µs",
      figure: "cost",
      side,
      versus,
      target: { atMost: 1.5 },
    })),
  };
}

export function startUp() {
  const versus = "bare Node start";
  return {
    name: "start",
    setUp: () => ({
      async xrce() {
        const { startMs, stop } = await ourAgent();
        await stop();
        return { startMs };
      },
      async [versus]() {
        const since = performance.now();
        await launch([process.execPath, "-e", "0"]).ended;
        return { startMs: performance.now() - since };
      },
    }),
    rows: [
      { work: "Start to first answered ping", unit: "ms", figure: "startMs", versus, target: { atMost: 4 } },
    ],
  };
}
