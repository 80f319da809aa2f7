/** `npm run soak -- [MINUTES]`: churns clients against an agent process, and fails unless what it holds stays flat. */
import { setTimeout as sleep } from "node:timers/promises";
import { startAgentProcess } from "./agent-process.ts";
import { applyLoad } from "./load.ts";

const MEASUREMENTS_PER_WINDOW = 6;
const SETTLE_MS = 5000;
/** How far each may rise after the warm-up. The counts vary with who happens to be connected. */
const SLACK = { heap: 1024 * 1024, buffers: 1024 * 1024, descriptors: 4, timers: 8 };

const minutes = Number(process.argv[2] ?? 15);
if (!(minutes >= 1)) {
  console.error("Usage: npm run soak -- [MINUTES], with at least 1");
  process.exit(2);
}
const windowCount = Math.max(Math.round(minutes), 4);
const windowMs = (minutes * 60_000) / windowCount;

const agent = await startAgentProcess();
await sleep(SETTLE_MS);
const idle = await agent.measure();
const windows = [];
let latencies = [];

const [counts] = await Promise.all([
  applyLoad(
    Object.values(agent.urls),
    () => windows.length < windowCount,
    (latency) => latencies.push(latency),
  ),
  watch(),
]);
await sleep(SETTLE_MS);
const after = await agent.measure();
await agent.close();

const [first, warm, last] = [windows[0], windows[1], windows.at(-1)];
const failures = [
  ...Object.keys(SLACK)
    .filter((name) => last[name] > warm[name] + SLACK[name])
    .map((name) => `${name} rose from ${warm[name]} to ${last[name]}`),
  ...["sessions", "descriptors", "timers"]
    .filter((name) => after[name] !== idle[name])
    .map((name) => `${name}: ${idle[name]} before the first client, but ${after[name]} after the last`),
];
console.log(`\nFirst: ${describe(first)}\nLast:  ${describe(last)}`);
console.log(`Load: ${JSON.stringify(counts)}\nDrops: ${JSON.stringify(after.drops)}`);
console.log(failures.length > 0 ? `FAILED: ${failures.join("; ")}` : "Flat, and nothing is left behind.");
process.exitCode = Number(failures.length > 0);

async function watch() {
  for (let cpuBefore = idle.cpuMs; windows.length < windowCount; latencies = []) {
    const start = performance.now();
    const measurements = [];
    while (measurements.length < MEASUREMENTS_PER_WINDOW) {
      await sleep(windowMs / MEASUREMENTS_PER_WINDOW);
      measurements.push(await agent.measure());
    }
    const median = (name) =>
      quantile(
        measurements.map((each) => each[name]),
        0.5,
      );
    const { cpuMs } = measurements.at(-1);
    windows.push({
      ...Object.fromEntries(Object.keys(SLACK).map((name) => [name, median(name)])),
      code: median("code"),
      cpu: (cpuMs - cpuBefore) / (performance.now() - start),
      p50: quantile(latencies, 0.5),
      p99: quantile(latencies, 0.99),
    });
    cpuBefore = cpuMs;
    console.log(`${windows.length}/${windowCount}: ${describe(windows.at(-1))}`);
  }
}

function quantile(values, fraction) {
  return values.toSorted((one, other) => one - other)[Math.floor(values.length * fraction)];
}

function describe({ heap, code, buffers, descriptors, timers, cpu, p50, p99 }) {
  const mib = (bytes) => `${(bytes / 2 ** 20).toFixed(2)} MiB`;
  return (
    `heap ${mib(heap)} + ${mib(code)} of code, buffers ${mib(buffers)}, ${descriptors} descriptors, ${timers} timers, ` +
    `CPU ${(100 * cpu).toFixed(1)}%, latency p50 ${p50.toFixed(1)} ms, p99 ${p99.toFixed(1)} ms`
  );
}
