// Our built client as a load generator. docs/performance.md has the command line, to which this adds `calls`.
import { connect } from "../../../dist/client.js";
import { timeInTurn } from "./timing.js";

/** Both ends of a stream run this much longer than asked, and the subscriber does not time it. */
const WARM_UP_MS = 500;
const SAMPLES_PER_CLOCK_READING = 64;
const U32 = {
  name: "u32",
  encode: (value) => Uint8Array.of(value, value >> 8, value >> 16, value >> 24),
  decode: (bytes) => bytes,
};

const [host, port, mode, ...numbers] = process.argv.slice(2);
const [size, amount] = numbers.map(Number);
const scratch = Buffer.alloc(size);

function sample(index) {
  scratch.writeUInt32LE(index);
  for (let offset = 4; offset < size; offset++) scratch[offset] = index + 7 * offset;
  return scratch;
}

function u32At(bytes, at) {
  return (bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24)) >>> 0;
}

function isSample(bytes, index) {
  if (bytes.length !== size || u32At(bytes, 0) !== index) return false;
  for (let offset = 4; offset < size; offset++) {
    if (bytes[offset] !== ((index + 7 * offset) & 0xff)) return false;
  }
  return true;
}

function check(condition, what) {
  if (!condition) throw new Error(`${what} came back changed`);
}

async function topicRoundTrip(client) {
  const samples = await client.subscribe("bench/latency");
  const publisher = await client.publisher("bench/latency");
  return async (index) => {
    await publisher.write(sample(index));
    check(isSample(await samples.take(), index), "a sample");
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
    return { "topic round trip": topic.p50, call: call.p50, request: request.p50 };
  },

  async publish(client, seconds) {
    const publisher = await client.publisher("bench/throughput");
    const end = performance.now() + WARM_UP_MS + seconds * 1000;
    let sent = 0;
    while (performance.now() < end) {
      for (let left = SAMPLES_PER_CLOCK_READING; left > 0; left--) await publisher.write(sample(sent++));
    }
    return { sent };
  },

  async subscribe(client, seconds) {
    const samples = await client.subscribe("bench/throughput");
    const counts = { received: 0, lost: 0, damaged: 0 };
    let next = 0;
    function count(bytes) {
      const index = u32At(bytes, 0);
      if (index < next || !isSample(bytes, index)) return void counts.damaged++;
      counts.received++;
      counts.lost += index - next;
      next = index + 1;
    }

    console.log("ready");
    count(await samples.take());
    let start;
    setTimeout(() => {
      counts.received = 0;
      start = performance.now();
      setTimeout(() => samples.close(), seconds * 1000);
    }, WARM_UP_MS);
    for await (const bytes of samples) count(bytes);
    return { ...counts, seconds: (performance.now() - start) / 1000 };
  },
};

const client = await connect(`udp://${host}:${port}`);
console.log(JSON.stringify(await MODES[mode](client, amount)));
await client.close();
