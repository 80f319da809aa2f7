import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "chai";
import { closeLater, eventually, range, takeMany } from "../../support/harness.ts";
import { addTwoInts, bridgeTests, indices, plain, readersKnown } from "./bridge.ts";

/** Calls `write` with a rising index until the test ends. */
function keepWriting(write, pause = 1) {
  const load = { count: 0, stopped: false };
  const writing = (async () => {
    for (; !load.stopped; await sleep(pause)) await write({ index: load.count++ });
  })();
  return closeLater(Object.assign(load, { close: () => ((load.stopped = true), writing) }));
}

function collect(subscription) {
  const samples = [];
  void (async () => {
    for await (const each of subscription) samples.push(each);
  })();
  return samples;
}

function expectRising(samples) {
  expect(indices(samples).filter((index, at, all) => index <= all[at - 1])).to.be.empty;
}

describe("the DDS bridge in trouble", function () {
  this.timeout(90_000);
  const { bridge, peer } = bridgeTests(55);

  it("restores everything after its helper is killed under load, and repeats nothing", async () => {
    const [{ agent, connect, helperPid, logs }, other] = await Promise.all([bridge(), peer("fast")]);
    const client = await connect({ name: "board" });
    const durable = { type: plain, durability: "transient-local", depth: 50 };
    const [publisher, latch] = [
      await client.publisher("rt/out", durable),
      await client.publisher("rt/latched", durable),
    ];
    const [local, incoming] = [
      collect(await client.subscribe("rt/out", { type: plain })),
      collect(await client.subscribe("rt/in", durable)),
    ];
    await client.serve("/add", ([a, b]) => [a + b], addTwoInts("/add"));
    await latch.write({ index: 42 });
    const [reader, writer] = [
      await other.reader("rt/out", { durable: true, depth: "all" }),
      await other.writer("rt/in", { durable: true, depth: 50 }),
    ];
    const loads = [keepWriting((each) => publisher.write(each)), keepWriting((each) => writer.write(each))];
    const flowing = (marks) =>
      eventually(
        () => reader.samples.at(-1)?.index > marks[0] + 60 && incoming.at(-1)?.index > marks[1] + 60,
      );
    await flowing([0, 0]);

    for (let round = 0; round < 3; round++) {
      const pid = helperPid();
      process.kill(pid, "SIGKILL");
      await eventually(() => ![undefined, pid].includes(helperPid()));
      await flowing(loads.map(({ count }) => count));
    }
    for (const load of loads) await load.close();
    await eventually(() => local.length === loads[0].count);
    for (const samples of [local, reader.samples, incoming]) expectRising(samples);
    expect(await (await other.client("/add")).call(2, 3)).to.equal(5);
    const late = await other.reader("rt/latched", { durable: true });
    await eventually(() => late.samples.length > 0);
    expect(indices(late.samples)).to.deep.equal([42]);
    const graph = await other.graph(24);
    await eventually(() =>
      graph.nodes().some(({ name, publishers }) => name === "board" && publishers.length === 2),
    );
    expect(agent.stats.drops["bridge-down"]).to.be.above(0);
    expect(
      logs.filter(({ message }) => /bridge is down: its helper ended with SIGKILL/.test(message)),
    ).to.have.length(3);
    expect((await agent.status()).health).to.equal("ok");
  });

  it("shows a stopped helper as degraded, serves its own clients meanwhile, and resumes in the same session", async () => {
    const [{ agent, connect, helperPid, finding }, other] = await Promise.all([bridge(), peer("fast")]);
    const events = [];
    agent.on("client", ({ type }) => events.push(type));
    const client = await connect();
    const publisher = await client.publisher("rt/out", { type: plain, depth: 1 });
    const local = collect(await client.subscribe("rt/out", { type: plain }));
    const reader = await other.reader("rt/out");
    const load = keepWriting((each) => publisher.write(each), 20);
    await eventually(() => reader.samples.length > 0);

    const pid = helperPid();
    process.kill(pid, "SIGSTOP");
    const stoppedAt = load.count;
    expect((await finding("bridge-down")).message).to.match(/helper does not answer/);
    expect((await agent.status()).health).to.equal("degraded");
    expect(local.length).to.be.above(stoppedAt + 10);
    process.kill(pid, "SIGCONT");
    const resumedAt = load.count;
    await eventually(
      async () => reader.samples.at(-1).index > resumedAt && (await agent.status()).health === "ok",
    );
    expectRising(reader.samples);
    expect(helperPid()).to.equal(pid);
    expect(events).to.deep.equal(["connected"]);
  });

  it("keeps one client's topic flowing while the reader of another's acknowledges nothing", async () => {
    const [{ agent, connect }, deaf, healthy] = await Promise.all([bridge(), peer("fast"), peer("fast")]);
    const [blocked, free] = [
      await (await connect()).publisher("rt/blocked", { type: plain }),
      await (await connect()).publisher("rt/free", { type: plain }),
    ];
    const [stuck, reader] = [
      await deaf.reader("rt/blocked", { depth: "all" }),
      await healthy.reader("rt/free", { depth: "all" }),
    ];
    await Promise.all([readersKnown(agent, "rt/blocked", 1), readersKnown(agent, "rt/free", 1)]);
    await eventually(() => stuck.matched === 1 && reader.matched === 1);
    deaf.pause();
    const writing = (async () => {
      for (const index of range(4000)) await blocked.write({ index, bytes: new Uint8Array(200) });
    })();
    await eventually(async () => (await agent.status()).bridges[0].queued > 1000);
    const newcomers = await Promise.all(range(10).map(async () => (await peer("cyclone")).reader("rt/free")));
    await eventually(() => newcomers.every(({ matched }) => matched === 1));
    for (const index of range(100)) await free.write({ index });
    await eventually(() => reader.samples.length === 100);
    expect((await agent.status()).bridges[0].queued).to.be.above(1000);
    deaf.resume();
    await writing;
    await eventually(() => stuck.samples.length === 4000);
    expectRising(stuck.samples);
  });

  it("gives up a reader that Cyclone has deleted without a word, and goes on for the others", async () => {
    const [{ agent, connect, finding }, silent, healthy] = await Promise.all([
      bridge(),
      peer("cyclone", { keyHashes: false }),
      peer("fast"),
    ]);
    const publisher = await (await connect()).publisher("rt/out", { type: plain });
    const [ghost, reader] = [await silent.reader("rt/out"), await healthy.reader("rt/out", { depth: "all" })];
    await readersKnown(agent, "rt/out", 2);
    await ghost.delete();
    for (const index of range(2500)) await publisher.write({ index });
    expect((await finding("reader-stalled")).message).to.match(/gave up samples of rt\/out/);
    await eventually(() => reader.samples.at(-1).index === 2499);
    expectRising(reader.samples);
  });

  describe("when a writer closes with samples that are not acknowledged", () => {
    /** Returns a reader in another process, and the function that writes it a last sample and closes the writer. */
    async function readerOf({ agent, connect }, other, topic, { inRos = false } = {}) {
      const publisher = await (await connect()).publisher(topic, { type: plain });
      const reader = await other.reader(topic);
      if (inRos) await other.announce({ gidSize: 24, name: "listener" });
      await eventually(async () => {
        const { readers } = (await agent.status()).topics.find(({ name }) => name === topic);
        return readers.length === 1 && (!inRos || JSON.stringify(readers).includes("/listener"));
      });
      await eventually(async () => (await publisher.write({ index: 0 }), reader.samples.length > 0));
      async function finish() {
        await publisher.write({ index: 1 });
        await publisher.close();
      }
      return { reader, finish };
    }

    it("warns of no reader that Cyclone has deleted, in ROS or outside it", async () => {
      const silent = { keyHashes: false };
      const [rig, bare, ros, stopped] = await Promise.all([
        bridge(),
        peer("cyclone", silent),
        peer("cyclone", silent),
        peer("fast"),
      ]);
      const ended = [
        await readerOf(rig, bare, "rt/bare"),
        await readerOf(rig, ros, "rt/ros", { inRos: true }),
      ];
      const control = await readerOf(rig, stopped, "rt/stopped");
      for (const { reader } of ended) await reader.delete();
      await ros.announce({ gidSize: 24, name: "listener" });
      await bare.close();
      stopped.pause();
      await eventually(() => stopped.isPaused());
      // The helper reports on writers in the order in which they close, so the last warning shows that it is done.
      for (const { finish } of [...ended, control]) await finish();
      const messages = async () => (await rig.findings()).map(({ message }) => message).join();
      await eventually(async () => (await messages()).includes("gave up samples of rt/stopped"));
      expect(rig.agent.stats.drops).to.deep.equal({ "reader-stalled": 1 });
    });

    for (const vendor of ["fast", "cyclone"]) {
      it(`warns of a ROS node on ${vendor} that has stopped`, async () => {
        const [rig, other] = await Promise.all([bridge(), peer(vendor, { keyHashes: false })]);
        const { finish } = await readerOf(rig, other, "rt/out", { inRos: true });
        other.pause();
        await eventually(() => other.isPaused());
        await finish();
        expect((await rig.finding("reader-stalled")).message).to.match(/gave up samples of rt\/out/);
      });
    }
  });

  it("keeps nothing of publishers that come and go", async () => {
    const [{ agent, connect }, other] = await Promise.all([bridge(), peer("fast")]);
    const subscription = await (await connect()).subscribe("rt/brief", { type: plain });
    for (const index of range(30)) {
      const writer = await other.writer("rt/brief", { durable: true });
      await eventually(
        async () => writer.matched === 1 && (await agent.status()).topics[0].writers.length === 1,
      );
      await writer.write({ index });
      expect(indices(await takeMany(subscription, 1))).to.deep.equal([index]);
      await writer.delete();
      await eventually(async () => (await agent.status()).topics[0].writers.length === 0);
    }
  });
});
