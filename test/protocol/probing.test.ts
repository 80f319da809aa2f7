/** Timers that find a loss in milliseconds on loopback must not flood a slow line or a long path. */
import { connect } from "@xrce/client";
import { decodeMessage, encodeSerialFrame, isReliable } from "@xrce/protocol";
import { withFaults } from "@xrce/transports";
import { expect } from "chai";
import { closeLater, expectSample, range, sample, startAgent } from "../support/harness.ts";
import { StockClient } from "../support/stock-client.ts";
import { sleep, virtually } from "../support/virtual-time.ts";

const PATHS = {
  "a 115,200-baud line": { msPerByte: 10_000 / 115_200, delay: 0 },
  "a path with a round trip of 200 ms": { msPerByte: 0, delay: 100 },
};
const MTU = 512;
/** Too large for two to share a message. */
const SIZE = 400;
const LOSS = { seed: 1, loss: 0.01 };
/** Long enough for what is under way to arrive and be acknowledged. */
const SETTLE_MS = 1000;

/** Counts what both ends send, whether or not it arrives. */
class Census {
  #numbered = new Set();
  #counts = noMessages();

  add(sender, message) {
    const { stream, sequence, submessages } = decodeMessage(message);
    const name = `${sender} ${stream} ${sequence}`;
    if (isReliable(stream)) this.#counts[this.#numbered.has(name) ? "resends" : "data"]++;
    else this.#counts[{ HEARTBEAT: "heartbeats", ACKNACK: "acknacks" }[submessages[0].type] ?? "others"]++;
    this.#numbered.add(name);
  }

  async during(work) {
    await sleep(SETTLE_MS);
    this.#counts = noMessages();
    await work();
    await sleep(SETTLE_MS);
    // A message earns one ACKNACK, and so does a heartbeat. Any more are reminders.
    const { data, resends, heartbeats, acknacks } = this.#counts;
    return { ...this.#counts, reminders: Math.max(acknacks - data - resends - heartbeats, 0) };
  }
}

function noMessages() {
  return { data: 0, resends: 0, heartbeats: 0, acknacks: 0, others: 0 };
}

/** One direction of a path. Like an adapter it takes everything at once, so nothing holds a flood back. */
function lane({ msPerByte, delay }, arrive) {
  let idleAt = 0;
  let previous;
  return (message) => {
    const { length } = encodeSerialFrame({ source: 0, destination: 0, message });
    idleAt = Math.max(idleAt, performance.now()) + length * msPerByte;
    previous = Promise.all([previous, sleep(idleAt + delay - performance.now())]).then(() => arrive(message));
  };
}

/** An agent, a client right beside it, and a link from the far end of `path` with its census. */
async function setUp(path, faults = { seed: 0 }) {
  const agent = await startAgent();
  const census = new Census();
  const direct = agent.link();
  const lossy = withFaults(direct, faults);
  const maybeLose = direct.onMessage;
  const toAgent = lane(path, (message) => lossy.send(message));
  const link = {
    url: direct.url,
    mtu: MTU,
    busy: false,
    onMessage() {},
    send(message) {
      census.add("client", message);
      toAgent(message);
    },
    close: () => lossy.close(),
  };
  direct.onMessage = (message) => {
    census.add("agent", message);
    maybeLose(message);
  };
  lossy.onMessage = lane(path, (message) => link.onMessage(message));
  return { census, link, near: await agent.connect() };
}

async function writerOf(client) {
  const publisher = await client.publisher("topic");
  return (bytes) => publisher.write(bytes);
}

async function readerOf(client) {
  const subscription = await client.subscribe("topic");
  return () => subscription.take();
}

/** Each joins the topic at both ends of the path. */
const FLOWS = {
  "from our client": async ({ link, near }) => ({
    take: await readerOf(near),
    write: await writerOf(closeLater(await connect(link))),
  }),
  "to our client": async ({ link, near }) => ({
    take: await readerOf(closeLater(await connect(link))),
    write: await writerOf(near),
  }),
  // Only firmware is sent reminders, since it may never send a heartbeat.
  async "from firmware"({ link, near }) {
    const firmware = await StockClient.connect(link);
    const writer = await firmware.writer("topic");
    return { take: await readerOf(near), write: (bytes) => firmware.write(writer, bytes) };
  },
};

async function transfer({ write, take }, count, pause = 0) {
  async function writeAll() {
    for (const index of range(count)) {
      await write(sample(index, SIZE));
      if (pause > 0) await sleep(pause);
    }
  }
  async function takeAll() {
    for (const index of range(count)) expectSample(await take(), index, SIZE);
  }
  await Promise.all([writeAll(), takeAll()]);
}

for (const [pathName, path] of Object.entries(PATHS)) {
  for (const [flowName, join] of Object.entries(FLOWS)) {
    describe(`probing on ${pathName}, ${flowName}`, () => {
      virtually("dies away when idle", async () => {
        const setting = await setUp(path);
        await transfer(await join(setting), 20);
        const minute = () => setting.census.during(() => sleep(60_000 - SETTLE_MS));
        // Firmware that has fallen silent is asked once whether it is still there.
        for (const [mostReminders, mostHeartbeats] of [
          [8, flowName.includes("firmware") ? 1 : 0],
          [1, 0],
        ]) {
          const counts = await minute();
          expect(counts).to.include({ data: 0, resends: 0 });
          expect(counts.heartbeats).to.be.at.most(mostHeartbeats);
          expect(counts.reminders).to.be.at.most(mostReminders);
          expect(counts.others, "a ping and its answer every two seconds").to.be.at.most(60);
        }
      });

      for (const [load, pause] of Object.entries({ "at full load": 0, "at 2 samples a second": 500 })) {
        virtually(`resends nothing and hardly probes ${load}`, async () => {
          const setting = await setUp(path);
          const flow = await join(setting);
          const counts = await setting.census.during(() => transfer(flow, 100, pause));
          expect(counts).to.include({ data: 100, resends: 0 });
          expect(counts.heartbeats + counts.reminders).to.be.at.most(5);
        });
      }

      virtually("stays in proportion to a loss of 1% each way", async () => {
        const setting = await setUp(path, LOSS);
        const flow = await join(setting);
        const counts = await setting.census.during(() => transfer(flow, 1000));
        // About 10 messages are lost. For each, firmware sends its whole window of 8 again.
        expect(counts.resends).to.be.within(1, flowName === "from firmware" ? 120 : 20);
        expect(counts.heartbeats + counts.reminders).to.be.at.most(20);
      });
    });
  }
}
