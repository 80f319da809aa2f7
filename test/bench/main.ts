/** `npm run bench`. docs/performance.md describes the method; experiments.ts lists what is measured. */
import { availableParallelism, cpus, loadavg } from "node:os";
import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { experiments } from "./experiments.ts";
import { enterPrivateNetwork, startServer } from "./processes.ts";
import { faultsOf, table } from "./report.ts";

const USAGE = "npm run bench -- [--reference PATH] [--stock-client PATH] [--rounds N] [--only NAME]...";

function readOptions() {
  try {
    const { values } = parseArgs({
      options: {
        reference: { type: "string" },
        "stock-client": { type: "string" },
        rounds: { type: "string", default: "5" },
        only: { type: "string", multiple: true },
      },
    });
    if (!/^[1-9]\d*$/.test(values.rounds)) throw new Error("--rounds takes a whole number from 1");
    const reference = values.reference && resolve(values.reference);
    const all = experiments({
      reference,
      stockClient: values["stock-client"] && resolve(values["stock-client"]),
    });
    const names = [...new Set(all.map(({ name }) => name))];
    const { only = names } = values;
    if (!only.every((name) => names.includes(name))) throw new Error(`--only takes ${names.join(", ")}`);
    return {
      reference,
      rounds: Number(values.rounds),
      chosen: all.filter(({ name }) => only.includes(name)),
    };
  } catch (error) {
    console.error(`${error.message}\nUsage: ${USAGE}`);
    process.exit(2);
  }
}

/** Returns each round's figures by side. The sides take turns, and a different one goes first in each round. */
async function measure({ sides }, roundCount) {
  const names = Object.keys(sides).filter((name) => sides[name]);
  const servers = {};
  const rounds = [];
  for (const name of names) servers[name] = await startServer(sides[name].server);
  for (let index = 0; index <= roundCount; index++) {
    const round = {};
    for (const name of names) round[name] = await sides[name].measure(servers[name].port);
    names.push(names.shift());
    rounds.push(round);
  }
  await Promise.all(Object.values(servers).map((server) => server.stop()));
  return { warmUp: rounds[0], rounds: rounds.slice(1) };
}

async function main() {
  const { reference, rounds, chosen } = readOptions();
  if (reference) enterPrivateNetwork();
  const machine = `${cpus()[0]?.model}, ${availableParallelism()} cores, Node ${process.version}`;
  const heading = `${machine}; load average ${loadavg()[0].toFixed(1)} at the start; ${rounds} rounds.`;

  const results = [];
  for (const experiment of chosen) {
    console.error(`Measuring: ${experiment.rows[0].work}`);
    results.push({ ...experiment, ...(await measure(experiment, rounds)) });
  }
  console.log(`${heading}\n\n${table(results)}`);
  if (results.some(({ warmUp, rounds }) => faultsOf([warmUp, ...rounds], "xrce").any)) {
    throw new Error("The xrce agent lost or damaged samples");
  }
}

await main().catch((error) => {
  console.error(error.message);
  process.exit(1);
});
