import { Status } from "@xrce/protocol";
import { expect } from "chai";
import { indexOf, range, sample, startAgent } from "../support/harness.ts";
import { id, KEEP_ALL, keepLast, StockClient, UNLIMITED } from "../support/stock-client.ts";
import { sleep, virtually } from "../support/virtual-time.ts";

const DURABLE = { durability: "transient-local" };

/** A writer on one client and a reader on another. */
async function pair({ writerQos = KEEP_ALL, readerQos = KEEP_ALL, clients = {}, ...readOptions } = {}) {
  const host = await startAgent({ clients });
  const [sender, receiver] = [await StockClient.connect(host.link()), await StockClient.connect(host.link())];
  const writer = await sender.writer("t", writerQos);
  const reader = await receiver.reader("t", readerQos, readOptions);
  return {
    host,
    sender,
    receiver,
    reader,
    write(indices, size = 32) {
      for (const index of indices) sender.write(writer, sample(index, size));
    },
    burst: (indices) =>
      sender.writeAll(
        writer,
        indices.map((index) => sample(index)),
      ),
    arrived: () => receiver.dataOf(reader).map(indexOf),
    times: () => receiver.received.filter(({ type }) => type === "DATA").map(({ time }) => time),
  };
}

describe("reads", () => {
  virtually("give one sample without a control, and the next to the next read", async () => {
    const { receiver, reader, write, arrived } = await pair();
    receiver.read(reader, undefined);
    write(range(3));
    await sleep(10);
    expect(arrived()).to.deep.equal([0]);
    const requestId = receiver.read(reader, undefined);
    await sleep(10);
    expect(arrived()).to.deep.equal([0, 1]);
    expect(receiver.received.at(-1).requestId).to.equal(requestId);
  });

  virtually("end after max_samples", async () => {
    const { write, arrived } = await pair({ control: { ...UNLIMITED, maxSamples: 3 } });
    write(range(8));
    await sleep(10);
    expect(arrived()).to.deep.equal([0, 1, 2]);
  });

  virtually("end after max_elapsed_time", async () => {
    const { write, arrived } = await pair({ control: { ...UNLIMITED, maxElapsedTime: 2 } });
    for (const index of range(4)) {
      write([index]);
      await sleep(900);
    }
    expect(arrived()).to.deep.equal([0, 1, 2]);
  });

  virtually("keep to max_bytes_per_second, after a second's worth at once", async () => {
    const { write, times } = await pair({ control: { ...UNLIMITED, maxBytesPerSecond: 1000 } });
    write(range(8), 250);
    await sleep(5000);
    expect(times().map((time) => time - times()[0])).to.deep.equal([0, 0, 0, 0, 250, 500, 750, 1000]);
  });

  virtually("keep to min_pace_period, with the newest sample at depth 1", async () => {
    const { write, times, arrived } = await pair({
      readerQos: keepLast(1),
      control: { ...UNLIMITED, minPacePeriod: 100 },
    });
    for (const index of range(8)) {
      write([index]);
      await sleep(30);
    }
    await sleep(1000);
    expect(times().map((time) => time - times()[0])).to.deep.equal([0, 100, 200, 300]);
    expect(arrived()).to.deep.equal([0, 3, 6, 7]);
  });

  virtually("stop at once when cancelled, and say so", async () => {
    const { receiver, reader, write, arrived } = await pair();
    const cancel = {
      type: "READ_DATA",
      objectId: reader,
      stream: 0,
      control: { ...UNLIMITED, maxSamples: 0 },
    };
    expect(await receiver.request([cancel])).to.deep.equal([Status.ok]);
    write([0]);
    await sleep(1000);
    expect(arrived()).to.deep.equal([]);
  });

  virtually("of what cannot be read, or to no stream, are refused", async () => {
    const { receiver, reader } = await pair();
    const read = (objectId, stream) => ({ type: "READ_DATA", objectId, stream, control: UNLIMITED });
    const statuses = await receiver.request([
      read(id.datareader(99), 1),
      read(id.participant(1), 1),
      read(reader, 0),
    ]);
    expect(statuses).to.deep.equal([Status.unknownReference, Status.unknownReference, Status.invalidData]);
  });
});

describe("delivery", () => {
  for (const stream of [0x01, 0x80]) {
    virtually(`brings firmware a burst at depth 1 on stream ${stream}, one sample in a message`, async () => {
      const { receiver, burst, arrived } = await pair({ readerQos: keepLast(1), stream });
      receiver.messages = [];
      burst(range(16));
      await sleep(10);
      expect(arrived()).to.deep.equal(range(16));
      expect(receiver.messages).to.have.length(16);
    });

    virtually(
      `brings a longer burst whole on stream ${stream}, in few messages, to a client that is set to pack`,
      async () => {
        const clients = { "*": { pack: true } };
        const { receiver, burst, arrived } = await pair({ readerQos: keepLast(1), stream, clients });
        receiver.messages = [];
        burst(range(48));
        await sleep(10);
        expect(arrived()).to.deep.equal(range(48));
        expect(receiver.messages).to.have.length(4);
      },
    );
  }

  virtually("lets a slow keep-last reader lose its own oldest samples, and nobody else notice", async () => {
    const { host, sender, receiver, write, arrived } = await pair({ readerQos: keepLast(5) });
    const quick = await sender.reader("t", KEEP_ALL);
    receiver.deaf = true;
    write(range(500), 400);
    await sleep(100);
    expect(sender.dataOf(quick).map(indexOf)).to.deep.equal(range(500));
    receiver.deaf = false;
    await sleep(2000);
    expect(arrived().slice(-5)).to.deep.equal(range(5, 495));
    expect(host.agent.stats.drops).to.deep.equal({ "history-full": 500 - arrived().length });
  });

  virtually("holds a keep-all writer back for a keep-all reader, and loses nothing", async () => {
    const { host, sender, receiver, write, arrived } = await pair();
    receiver.deaf = true;
    write(range(3000), 400);
    await sleep(8000);
    expect(sender.backlog).to.be.above(1500);
    receiver.deaf = false;
    await sleep(3000);
    expect(arrived()).to.deep.equal(range(3000));
    expect(host.agent.stats.drops).to.deep.equal({});
  });

  virtually("gives up a reader that takes nothing for ten seconds, until it takes something", async () => {
    const { host, sender, receiver, write, arrived } = await pair();
    receiver.deaf = true;
    write(range(3000), 400);
    await sleep(10_100);
    expect(sender.backlog).to.equal(0);
    expect(host.warnings().join()).to.match(/took nothing for 10 s/);
    receiver.deaf = false;
    await sleep(5000);
    expect(host.agent.stats.drops).to.deep.equal({ "reader-stalled": 3000 - arrived().length });
    expect(arrived().at(-1)).to.equal(2999);
  });

  virtually("never holds a keep-last writer back", async () => {
    const { sender, receiver, write } = await pair({ writerQos: keepLast(10) });
    receiver.deaf = true;
    write(range(3000), 400);
    await sleep(100);
    expect(sender.backlog).to.equal(0);
  });

  virtually("frees a held writer when its reader leaves", async () => {
    const { sender, receiver, write } = await pair();
    receiver.deaf = true;
    write(range(3000), 400);
    await sleep(100);
    receiver.send([{ type: "DELETE", objectId: 0xfffe, callOnly: false }], 0);
    await sleep(100);
    expect(sender.backlog).to.equal(0);
  });

  virtually("gives history only from a transient-local writer to a transient-local reader", async () => {
    const client = await StockClient.connect((await startAgent()).link());
    const [durable, volatile] = [
      await client.writer("t", keepLast(2, DURABLE)),
      await client.writer("t", keepLast(2)),
    ];
    client.writeAll(durable, [sample(0), sample(1), sample(2)]);
    client.write(volatile, sample(3));
    const readers = [await client.reader("t", keepLast(9, DURABLE)), await client.reader("t", keepLast(9))];
    client.write(durable, sample(4));
    await sleep(10);
    expect(readers.map((reader) => client.dataOf(reader).map(indexOf))).to.deep.equal([[1, 2, 4], [4]]);
  });

  virtually("keeps domains apart, with 255 standing for the agent's own", async () => {
    const host = await startAgent({ defaultDomain: 7 });
    const clients = [];
    for (const domain of [255, 7, 0]) clients.push(await StockClient.connect(host.link(), { domain }));
    const readers = await Promise.all(clients.map((client) => client.reader("t", KEEP_ALL)));
    clients[0].write(await clients[0].writer("t"), sample(0));
    await sleep(10);
    expect(clients.map((client, at) => client.dataOf(readers[at]).length)).to.deep.equal([1, 1, 0]);
  });

  virtually("keeps types apart, and says so", async () => {
    const { host, write, arrived } = await pair({ typeName: "Other" });
    write([0, 1]);
    await sleep(10);
    expect(arrived()).to.deep.equal([]);
    expect(host.agent.stats.drops).to.deep.equal({ "type-mismatch": 2 });
    expect(host.warnings().join()).to.match(/t: reads type Other, but client 0x\w+ writes Blob/);
  });

  virtually("shares a stream fairly between a flood and a trickle", async () => {
    const { sender, receiver, write } = await pair();
    const [writer, reader] = [await sender.writer("rare"), await receiver.reader("rare", KEEP_ALL)];
    receiver.deaf = true;
    write(range(900), 400);
    sender.write(writer, sample(0));
    await sleep(100);
    receiver.deaf = false;
    await sleep(2000);
    const data = receiver.received.filter(({ type }) => type === "DATA");
    expect(data.findIndex(({ objectId }) => objectId === reader)).to.be.within(0, 30);
  });
});
