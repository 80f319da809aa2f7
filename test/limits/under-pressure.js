// Applies the pushes that its arguments name to an agent with default limits, and prints what that cost.
import { deepStrictEqual } from "node:assert";
import { createAgent, defineNode } from "@xrce/agent";
import { connect } from "@xrce/client";
import { Crowd } from "./crowd.js";
import { PUSHES } from "./pushes.js";

const PATIENT = { timeout: 120_000 };

const slow = defineNode({ methods: { sum: { args: [["terms", { array: "u8" }]] } } }, () => ({
  methods: { sum: () => new Promise(() => {}) },
}));
const crowd = new Crowd();
const agent = await createAgent({ listen: ["udp://127.0.0.1:0", crowd.listen], nodes: { slow } });

const bystander = await connect(agent.urls[0], { ...PATIENT, livelinessTimeout: 999_999 });
await bystander.serve("echo", (request) => request, PATIENT);
const echo = async () =>
  deepStrictEqual([...(await bystander.request("echo", Uint8Array.of(7), PATIENT))], [7]);
await echo();

const peak = { heap: 0, buffers: 0 };
for (const name of process.argv.slice(2)) {
  await PUSHES[name](crowd);
  await echo();
  globalThis.gc();
  globalThis.gc(); // buffers that the first one finds dead are freed only after it
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  peak.heap = Math.max(peak.heap, heapUsed);
  peak.buffers = Math.max(peak.buffers, arrayBuffers);
}
const rss = process.resourceUsage().maxRSS * 1024;
const report = { ...peak, rss, ...agent.stats, cpuMs: Math.round(process.cpuUsage().user / 1000) };
process.stdout.write(JSON.stringify(report), () => process.exit());
