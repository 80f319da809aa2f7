// An agent in a process of its own, which tells its parent what it holds whenever it is asked.
import { readdirSync } from "node:fs";
import { getHeapCodeStatistics } from "node:v8";
import { createAgent, defineNode } from "@xrce/agent";

const pump = defineNode(
  {
    methods: { double: { args: [["value", "u32"]], returns: [["twice", "u32"]] } },
    variables: { turns: { type: "u32" } },
  },
  (node) => {
    let turns = 0;
    setInterval(() => node.set("turns", ++turns), 100);
    return { methods: { double: (value) => 2 * value } };
  },
);

const agent = await createAgent({
  listen: ["udp://127.0.0.1:0", "tcp://127.0.0.1:0", "ws://127.0.0.1:0"],
  nodes: { pump },
});

const cpuMs = () => (process.cpuUsage().user + process.cpuUsage().system) / 1000;
let measuringMs = 0;

process.on("disconnect", () => process.exit());
process.on("message", () => {
  const start = cpuMs();
  globalThis.gc();
  globalThis.gc(); // buffers that the first one finds dead are freed only after it
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  // V8 goes on compiling for many minutes under a light load, and keeps the result in the heap.
  const { code_and_metadata_size, bytecode_and_metadata_size } = getHeapCodeStatistics();
  const code = code_and_metadata_size + bytecode_and_metadata_size;
  process.send({
    ...agent.stats,
    heap: heapUsed - code,
    code,
    buffers: arrayBuffers,
    descriptors: readdirSync("/dev/fd").length,
    timers: process.getActiveResourcesInfo().filter((kind) => kind === "Timeout").length,
    cpuMs: start - measuringMs,
  });
  measuringMs += cpuMs() - start;
});
process.send(agent.urls);
