// Our built client as a load generator: URL MODE SIZE AMOUNT [LOSS] [--agent-pid PID] [--time-sync] [--type NAME]
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { connect, openLink, withFaults } from "../../../dist/client.js";
import { check, publishFor, samplesOf, Tally, u32At } from "./samples.js";
import { percentiles, timeInTurn } from "./timing.js";
import { cpuMicros } from "./usage.js";

const TIME_SYNC_PAUSE_MS = 20;
const STAMPS_DURING_DISCOVERY = 1000;
const U32 = {
  name: "u32",
  encode: (value) => Uint8Array.of(value, value >> 8, value >> 16, value >> 24),
  decode: (bytes) => bytes,
};

const { positionals, values: flags } = parseArgs({
  allowPositionals: true,
  options: { "agent-pid": { type: "string" }, "time-sync": { type: "boolean" }, type: { type: "string" } },
});
const [url, mode, ...numbers] = positionals;
const [size, amount, loss] = numbers.map(Number);
const samples = samplesOf(size);
const type = flags.type && { name: flags.type, encode: (bytes) => bytes, decode: (bytes) => bytes };

async function topicRoundTrip(client) {
  const subscription = await client.subscribe("bench/latency");
  const publisher = await client.publisher("bench/latency");
  return async (index) => {
    await publisher.write(samples.make(index));
    check(samples.matches(await subscription.take(), index), "a sample");
  };
}

function watchCpu(pid) {
  const before = cpuMicros(pid);
  return () => ({ cpuMicros: cpuMicros(pid) - before });
}

function keepAskingTheTime(client) {
  const millis = [];
  const stopped = new AbortController();
  const { signal } = stopped;
  async function ask() {
    for (;;) {
      const start = performance.now();
      await client.clockOffset({ signal });
      millis.push(performance.now() - start);
      // At random, so that requests do not fall into step with the samples.
      await sleep(2 * TIME_SYNC_PAUSE_MS * Math.random(), undefined, { signal });
    }
  }
  ask().catch((error) => {
    if (!signal.aborted) throw error;
  });
  return () => {
    stopped.abort();
    return percentiles(millis);
  };
}

const MODES = {
  async latency(client, count) {
    return (await timeInTurn({ topic: await topicRoundTrip(client) }, count)).topic;
  },

  async calls(client, count) {
    const node = await client.node("d");
    const { topic, call, request } = await timeInTurn(
      {
        topic: await topicRoundTrip(client),
        async call(index) {
          check((await node.call("echo_u32", index)) === index, "an argument");
        },
        async request(index) {
          const reply = await client.request("nodes/d/echo_u32", index, { type: U32 });
          check(u32At(reply, 0) === 0 && u32At(reply, 4) === index, "a request");
        },
      },
      count,
    );
    return { topic: topic.p50, call: call.p50, request: request.p50 };
  },

  async publish(client, seconds) {
    const publisher = await client.publisher("bench/throughput");
    return publishFor(seconds, samples, (bytes) => publisher.write(bytes));
  },

  /** Writes its index and the time once a millisecond, for a reader that times `count` of them. */
  async stamp(client, count) {
    const publisher = await client.publisher("bench/one-way", { type });
    const bytes = Buffer.alloc(size);
    for (let index = 0; index < count + STAMPS_DURING_DISCOVERY; index++) {
      await sleep(1);
      bytes.writeUInt32LE(index);
      bytes.writeBigUInt64LE(process.hrtime.bigint(), 4);
      await publisher.write(bytes);
    }
    return {};
  },

  async subscribe(client, seconds) {
    const subscription = await client.subscribe("bench/throughput");
    const tally = new Tally(samples);
    let meanwhile;
    if (flags["agent-pid"]) meanwhile = () => watchCpu(flags["agent-pid"]);
    if (flags["time-sync"]) meanwhile = () => keepAskingTheTime(client);
    const figures = tally.measure(seconds, meanwhile).finally(() => subscription.close());
    for await (const bytes of subscription) tally.add(bytes);
    return figures;
  },
};

const client = await connect(loss ? withFaults(await openLink(url), { seed: process.pid, loss }) : url);
console.log(JSON.stringify(await MODES[mode](client, amount)));
await client.close();
