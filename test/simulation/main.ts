/** `npm run simulate -- [SEEDS] [FIRST]` */
import { simulate } from "./scenario.ts";

const MAX_SHOWN = 20;

const [seeds = 10_000, first = 1] = process.argv.slice(2).map(Number);
if (![seeds, first].every((number) => Number.isInteger(number) && number > 0)) {
  console.error("Usage: npm run simulate -- [SEEDS] [FIRST]");
  process.exit(2);
}

const totals = {};
let failures = 0;
let seed;

function report(error) {
  if (++failures <= MAX_SHOWN) console.log(`Seed ${seed}:`, seeds === 1 ? error : error.message);
}

process.on("uncaughtException", report);
// Stacks are a good part of the cost, and a seed that is run alone has them.
if (seeds > 1) Error.stackTraceLimit = 0;

for (seed = first; seed < first + seeds; seed++) {
  const counts = await simulate(seed).catch(report);
  for (const name in counts) totals[name] = (totals[name] ?? 0) + counts[name];
  if (seed % 10_000 === 0) console.log(`Up to seed ${seed}: ${failures} failures`);
}

const { user, system } = process.cpuUsage();
console.table(totals);
console.log(
  `${seeds} seeds, ${failures} failures, ${((user + system) / 1000 / seeds).toFixed(1)} ms of CPU each`,
);
if (failures > 0) console.log("To run one seed again: npm run simulate -- 1 SEED");
process.exitCode = Number(failures > 0);
