/** Faults that users report of other XRCE agents and clients. Each suite is titled with the fault that it rules out. */
import { memoryTransport } from "@xrce/agent";
import { decodeMessage } from "@xrce/protocol";
import { expect } from "chai";
import { SerialBus } from "../../transports/src/serial/listener.ts";
import { SerialLink } from "../../transports/src/serial/link.ts";
import { DevicePort } from "../../transports/src/serial/port.ts";
import {
  eventually,
  expectSample,
  indexOf,
  range,
  sample,
  startAgent,
  takeMany,
} from "../support/harness.ts";
import { KEEP_ALL, keepLast, StockClient } from "../support/stock-client.ts";
import { sleep, virtually } from "../support/virtual-time.ts";
import { BLOB, collect, every, relayed, watchedClient } from "./support.ts";

const holds = (message, type) => decodeMessage(message).submessages.some((part) => part.type === type);

/** The real serial transport, on a simulated line behind a buffer that takes everything at once. */
function throttledLine(baud) {
  const done = async () => {};
  const ports = range(2).map((end) => {
    let idleAt = 0;
    async function write(bytes) {
      idleAt = Math.max(idleAt, performance.now()) + (bytes.length * 10_000) / baud;
      setTimeout(() => ports[1 - end].onData(bytes), Math.ceil(idleAt - performance.now()));
    }
    return new DevicePort(
      "line",
      { read: () => new Promise(done), write, drain: done, discard: done, close: done },
      baud,
    );
  });
  return {
    link: new SerialLink({ url: "serial:line" }, { local: 1, remote: 0 }, ports[1]),
    async listen(events) {
      const bus = new SerialBus("serial:line", "line", 0, events);
      bus.attach(ports[0], done);
      return { url: bus.url, close: () => bus.close() };
    },
  };
}

describe("messages above 64 kB vanish on the way to the board", () => {
  const SIZES = [60_000, 67_776, 10];
  async function sendAll(host) {
    const publisher = await (await host.connect()).publisher("goal", { type: BLOB });
    for (const [index, size] of SIZES.entries()) await publisher.write(sample(index, size));
  }

  virtually("our client gets all of them whole", async () => {
    const host = await startAgent({ memory: memoryTransport({ mtu: 512 }) });
    const subscription = await (await host.connect()).subscribe("goal", { type: BLOB });
    await sendAll(host);
    (await takeMany(subscription, 3)).forEach((bytes, index) => expectSample(bytes, index, SIZES[index]));
  });

  virtually("a stock client gets the others, and the agent names the topic and the limit", async () => {
    const host = await startAgent();
    const board = await StockClient.connect(host.link(), { history: 256 });
    const reader = await board.reader("goal", KEEP_ALL);
    await sendAll(host);
    await eventually(() => board.dataOf(reader).length === 2);
    expectSample(board.dataOf(reader)[0], 0, 60_000);
    expectSample(board.dataOf(reader)[1], 2, 10);
    expect(host.warnings()).to.have.length(1);
    expect(host.warnings()[0]).to.match(/goal.*67776 bytes.*at most 655\d\d/);
  });
});

describe("once enough acknowledgements are lost, every reliable write is refused", () => {
  function loseAcknowledgements(link) {
    link.inward = (message, deliver) => holds(message, "ACKNACK") || deliver();
    setTimeout(link.mend, 2000);
  }

  virtually("a stock client with history 4 is held back for 2 s, then all 100 arrive in order", async () => {
    const host = await startAgent();
    const received = collect(await (await host.connect()).subscribe("t", { type: BLOB }));
    const board = await StockClient.connect(relayed(host.link()), { history: 4 });
    const writer = await board.writer("t");
    loseAcknowledgements(board.link);
    for (const index of range(100)) board.write(writer, sample(index));
    await sleep(1990);
    expect(board.backlog).to.equal(100);
    await eventually(() => board.backlog === 0 && received.length >= 100, 5000);
    expect(received).to.deep.equal(range(100));
  });

  virtually("so is our client", async () => {
    const host = await startAgent({ memory: memoryTransport({ mtu: 512 }) });
    const received = collect(await (await host.connect()).subscribe("t"));
    const link = relayed(host.link());
    const publisher = await (await watchedClient(link)).publisher("t");
    const start = performance.now();
    loseAcknowledgements(link);
    for (const index of range(100)) await publisher.write(sample(index, 400));
    expect(performance.now() - start).to.be.within(2000, 5000);
    await eventually(() => received.length >= 100);
    expect(received).to.deep.equal(range(100));
  });
});

describe("commands at 800 Hz hang the flight controller", () => {
  virtually(
    "limited to 100 Hz it gets the newest, drops are counted, and it goes on publishing",
    async () => {
      const host = await startAgent({ clients: { 7: { maxSampleRate: 100 } } });
      const board = await StockClient.connect(host.link(), { key: 7 });
      const [reader, writer] = [await board.reader("command", keepLast(10)), await board.writer("odometry")];
      const ground = await host.connect();
      const odometry = collect(await ground.subscribe("odometry", { type: BLOB }));
      const publisher = await ground.publisher("command", { type: BLOB });
      const start = performance.now();
      const ticker = every(5, (tick) => {
        for (const index of range(4, 4 * tick)) void publisher.write(sample(index));
        board.write(writer, sample(tick));
      });
      await sleep(2001);
      ticker.close();
      await sleep(200);

      const commands = board.received.filter(({ objectId, type }) => type === "DATA" && objectId === reader);
      const ageOf = ({ time, data }) => time - start - 5 * (1 + Math.floor(indexOf(data) / 4));
      expect(commands.length).to.be.within(195, 205);
      expect(Math.max(...commands.map(ageOf))).to.be.at.most(10);
      expect(indexOf(commands.at(-1).data)).to.equal(1599);
      expect(Object.values(host.agent.stats.drops)).to.deep.equal([1600 - commands.length]);
      expect(odometry).to.deep.equal(range(400));
    },
  );
});

describe("a slow board plays commands long after their sender has stopped", () => {
  virtually("at depth 1 and 10 messages a second, it has the last of 100 Hz within 500 ms", async () => {
    const host = await startAgent();
    const board = await StockClient.connect(relayed(host.link()));
    const reader = await board.reader("command", keepLast(1));
    const publisher = await (await host.connect()).publisher("command", { type: BLOB });
    const socket = [];
    board.link.inward = (_, deliver) => socket.push(deliver);
    // It reads until it has one sample, and is then busy for 100 ms.
    every(100, () => {
      const before = board.dataOf(reader).length;
      while (socket.length > 0 && board.dataOf(reader).length === before) socket.shift()();
    });
    for (const index of range(200)) await sleep(10).then(() => publisher.write(sample(index)));
    await eventually(() => indexOf(board.dataOf(reader).at(-1)) === 199, 500);
  });

  virtually("a lone reliable write is acknowledged within 5 ms", async () => {
    const board = await StockClient.connect((await startAgent()).link());
    const writer = await board.writer("t");
    await sleep(1000);
    board.write(writer, sample(0));
    expect(board.backlog).to.equal(1);
    await sleep(5);
    expect(board.backlog).to.equal(0);
  });
});

describe("under load, the round trip of a time sync is too long", () => {
  virtually(
    "on a saturated line of 921600 baud it stays under 10 ms, and the offset under 2 ms",
    async () => {
      const line = throttledLine(921_600);
      const host = await startAgent({ listen: [line.listen] });
      const board = await watchedClient(line.link);
      const received = collect(await board.subscribe("flood", { reliability: "best-effort", depth: 100 }));
      const publisher = await (await host.connect()).publisher("flood");
      const ticker = every(1, (index) => publisher.write(sample(index, 200)));
      for (let sync = 0; sync < 5; sync++) {
        await sleep(1000);
        const start = performance.now();
        expect(Math.abs(await board.clockOffset())).to.be.below(2);
        expect(performance.now() - start).to.be.below(10);
      }
      ticker.close();
      expect((received.length * 200 * 10) / 5, "bits a second").to.be.above(0.85 * 921_600);
    },
  );
});

describe("after a time sync times out, the clock jumps back", () => {
  virtually("a reply that is held until the next request is ignored", async () => {
    const link = relayed((await startAgent()).link());
    const client = await watchedClient(link);
    const held = [];
    link.inward = (message, deliver) => (holds(message, "TIMESTAMP_REPLY") ? held.push(deliver) : deliver());
    await client.clockOffset({ timeout: 40 }).catch(() => {});
    await sleep(2000);
    expect(held).to.have.length(1);
    link.mend();
    const offset = client.clockOffset();
    held[0]();
    expect(Math.abs(await offset)).to.be.below(5);
  });
});

describe("after many rapid calls, replies no longer arrive", () => {
  virtually("of 2 x 5000 calls the skipped time out, the rest are answered, and nothing stays", async () => {
    const host = await startAgent();
    const board = await StockClient.connect(host.link());
    const { id } = await board.service("replier", "add", { requestType: "Blob", replyType: "Blob" });
    every(1, () => {
      for (const { data } of board.received.splice(0).filter(({ type }) => type === "DATA")) {
        const [a, b] = [indexOf(data.subarray(24)), indexOf(data.subarray(28))];
        if (b % 100 !== 99) board.write(id, Buffer.concat([data.subarray(0, 24), sample(a + b, 4)]));
      }
    });

    async function callMany(a) {
      const client = await host.connect();
      const add = (b) => client.request("add", Buffer.concat([sample(a, 4), sample(b, 4)]), { type: BLOB });
      const outcomes = await Promise.all(range(5000).map((b) => add(b).then(indexOf, ({ code }) => code)));
      expect(outcomes).to.deep.equal(range(5000).map((b) => (b % 100 === 99 ? "TIMEOUT" : a + b)));
    }
    await Promise.all([callMany(100_000), callMany(200_000)]);
    await sleep(10);
    const { requesters, repliers } = (await host.agent.status()).services.find(({ name }) => name === "add");
    expect([...requesters, ...repliers].map(({ queued }) => queued)).to.deep.equal([0, 0, 0]);
  });
});
