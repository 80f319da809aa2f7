/** The load that every bridge is measured under, and the figures that are taken of it. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { connect } from "../../../dist/client.js";
import { residentMegabytes } from "../load/usage.js";
import { node, temporaryFolder } from "../processes.ts";
import { HOST, ourAgent } from "../servers.ts";

export const VARIABLES = 1000;

export const COUNTERS = {
  module: node("load/counters.js")[1],
  options: { variables: VARIABLES, perSecond: 10_000 },
};

export function agentWith({ nodes, ...settings }) {
  const config = join(temporaryFolder(), "xrce.json");
  const memory = { module: node("load/live-memory.js")[1] };
  writeFileSync(config, JSON.stringify({ version: 1, nodes: { ...nodes, memory }, ...settings }));
  return ourAgent("-c", config);
}

/** Returns the function that gives a round's figures. The first round is the warm-up. */
export function memoryOf({ pid, port }, threadCount) {
  let warm;
  return async () => {
    const memory = residentMegabytes(pid);
    const client = await connect(`udp://${HOST}:${port}`);
    const [live, threads] = await (await client.node("memory")).call("bytes").finally(() => client.close());
    if (threads !== threadCount) throw new Error(`measured ${threads} threads of ${threadCount}`);
    return { memory, growth: (100 * live) / (warm ??= live) };
  };
}

export function loadRows(bridge) {
  const work = `${bridge}, 10,000 changes a second`;
  return [
    { work: `${work}: received`, unit: "/s", figure: "rate", target: { atLeast: 9900, absolute: true } },
    { work: `${work}: share of a core`, unit: "%", figure: "cpu" },
    { work: `${work}: resident memory`, unit: "MB", figure: "memory" },
    {
      work: `${work}: live memory, of that after warm-up`,
      unit: "%",
      figure: "growth",
      target: { atMost: 105, absolute: true },
    },
  ];
}
