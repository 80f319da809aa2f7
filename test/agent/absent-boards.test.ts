/** Boards that lose power, sleep or restart. All are our model of the C client. */
import { Status } from "@xrce/protocol";
import { openLink } from "@xrce/transports";
import { expect } from "chai";
import { every } from "../recovery/support.ts";
import { project } from "../support/cli.ts";
import { eventually, expectError, indexOf, range, sample, startAgent } from "../support/harness.ts";
import { binary, id, keepLast, StockClient } from "../support/stock-client.ts";
import { sleep, virtually } from "../support/virtual-time.ts";

const BEST_EFFORT = keepLast(2, { reliability: "best-effort" });
const ENTITIES_OF_A_BOARD = 7;

/** An agent whose clients all come from one IP address, each from a new port. */
async function startOnWifi(options = {}) {
  let events;
  let ports = 0;
  const listen = async (given) => ((events = given), { url: "wifi:", close: async () => {} });
  const host = await startAgent({ ...options, listen: [listen] });
  function link(address = "192.0.2.7") {
    const end = {
      onMessage(_) {},
      close() {},
      send: (bytes) => setImmediate(() => events.message(peer, bytes)),
    };
    const send = (bytes) => setImmediate(() => end.onMessage(bytes));
    const peer = { id: `${address}:${++ports}`, address, busy: false, send };
    return end;
  }
  async function boot({ address = undefined, ...traits } = {}) {
    const board = await StockClient.connect(link(address), traits);
    const writer = await board.endpoint("datawriter", "rt/sensor", keepLast(10));
    const reader = await board.endpoint("datareader", "rt/command", keepLast(2));
    expect([writer.status, reader.status]).to.deep.equal([Status.ok, Status.ok]);
    board.read(reader.id, { maxSamples: 0xffff, maxElapsedTime: 0, maxBytesPerSecond: 0, minPacePeriod: 0 });
    await sleep(1);
    return Object.assign(board, { sensor: writer.id, command: reader.id });
  }
  const reasons = async () => (await host.agent.status()).findings.map(({ reason }) => reason);
  const absences = async () => (await host.agent.status()).clients.map(({ absence }) => absence);
  return { ...host, wifi: link, boot, reasons, absences };
}

describe("a board that goes quiet", () => {
  virtually("is reported within five seconds, and no longer once it is back", async () => {
    const host = await startOnWifi();
    const board = await host.boot({ name: "rover" });
    const stream = every(100, (index) => board.deaf || board.write(board.sensor, sample(index)));
    await sleep(10_000);
    expect(await host.reasons()).to.deep.equal([]);
    board.deaf = true;
    await sleep(5000);
    const { findings, clients } = await host.agent.status();
    expect(findings.map(({ reason }) => reason)).to.deep.equal(["gone-quiet"]);
    expect(findings[0].message).to.match(/rover at 192.0.2.7:1 has been silent for 5 s.*check its power/);
    expect([clients[0].absence, host.warnings().length]).to.deep.equal(["quiet", 1]);
    board.deaf = false;
    await sleep(200);
    stream.close();
    expect([await host.reasons(), await host.absences()]).to.deep.equal([[], [undefined]]);
  });

  virtually("is reported as quickly after it has once been away for an hour", async () => {
    const host = await startOnWifi();
    const board = await host.boot();
    const stream = every(10, (index) => board.deaf || board.write(board.sensor, sample(index), 1));
    for (const [deaf, milliseconds] of [
      [false, 1000],
      [true, 3_600_000],
      [false, 20_000],
      [true, 5000],
    ]) {
      board.deaf = deaf;
      await sleep(milliseconds);
    }
    stream.close();
    expect(await host.reasons()).to.deep.equal(["gone-quiet"]);
  });

  virtually(
    "is reported though it only ever listened, and is found again without a word of its own",
    async () => {
      const host = await startOnWifi();
      const board = await StockClient.connect(host.wifi());
      await board.reader("t", BEST_EFFORT, { stream: 1 });
      const publisher = await (await host.connect()).publisher("t");
      every(100, (index) => publisher.write(sample(index)));
      await sleep(60_000);
      expect(await host.reasons()).to.deep.equal([]);
      board.deaf = true;
      await sleep(5000);
      expect(await host.reasons()).to.deep.equal(["gone-quiet"]);
      board.deaf = false;
      await sleep(5000);
      expect(await host.reasons()).to.deep.equal([]);
    },
  );

  virtually("is not one that merely has nothing to say, which soon costs no timer", async (clock) => {
    const host = await startOnWifi();
    await host.boot();
    await sleep(24 * 3_000_000);
    expect([host.warnings(), await host.absences(), clock.countTimers()]).to.deep.equal([[], [undefined], 0]);
  });

  virtually("is not one that sleeps a minute between samples, once the agent has seen that", async () => {
    const host = await startOnWifi();
    const board = await host.boot();
    for (const index of range(100)) {
      board.deaf = false;
      board.write(board.sensor, sample(index));
      await sleep(10);
      board.deaf = true;
      await sleep(60_000);
    }
    expect([host.warnings().length, await host.reasons()]).to.deep.equal([1, []]);
    await sleep(70_000);
    expect(await host.reasons()).to.deep.equal(["gone-quiet"]);
  });
});

describe("a board that restarts", () => {
  virtually("with a new key leaves no warning, and its former self is sent no more datagrams", async () => {
    const host = await startOnWifi();
    const publisher = await (await host.connect()).publisher("rt/command", { depth: 1 });
    every(10, (index) => publisher.write(sample(index)));
    const former = await host.boot();
    await former.reader("rt/command", BEST_EFFORT, { stream: 1 });
    let sentInVain = 0;
    former.link.onMessage = () => sentInVain++;
    await sleep(1000);
    await host.boot();
    await sleep(60_000);
    expect([host.warnings(), await host.reasons()]).to.deep.equal([[], []]);
    expect(await host.absences()).to.deep.equal([undefined, "replaced", undefined]);
    sentInVain = 0;
    await sleep(10_000);
    expect(sentInVain, "probes, where 1,000 samples were written").to.be.below(10);
  });

  virtually("ends the warning about its former self, and the calls that waited there", async () => {
    const host = await startOnWifi();
    const former = await host.boot();
    await former.service("replier", "s");
    former.deaf = true;
    const call = (await host.connect()).request("s", sample(0), { timeout: Infinity });
    const failed = expectError(call, "CALL_FAILED", /server of s left/);
    await sleep(10_000);
    expect(await host.reasons()).to.deep.equal(["gone-quiet"]);
    await host.boot();
    expect(await host.reasons()).to.deep.equal([]);
    await failed;
    await expectError((await host.connect()).request("s", sample(1)), "NOT_FOUND");
  });

  virtually("is not confused with a twin that sleeps, dies later, or has another address", async () => {
    const host = await startOnWifi();
    const [elsewhere, sleeper] = [await host.boot({ address: "192.0.2.8" }), await host.boot()];
    elsewhere.deaf = sleeper.deaf = true;
    await host.boot();
    await sleep(10_000);
    expect(await host.absences()).to.deep.equal(["quiet", "replaced", undefined]);
    await (await (await host.connect()).publisher("rt/command")).write(sample(5));
    sleeper.deaf = false;
    await sleep(10_000);
    expect(sleeper.dataOf(sleeper.command).map(indexOf)).to.deep.equal([5]);
    sleeper.write(sleeper.sensor, sample(0));
    await sleep(1);
    sleeper.deaf = true;
    await sleep(60_000);
    expect((await host.absences()).slice(0, 3)).to.deep.equal(["quiet", "quiet", undefined]);
  });

  virtually("with its key, as PX4 does, gives no warning about the commands that it missed", async () => {
    const host = await startOnWifi();
    const publisher = await (await host.connect()).publisher("rt/command", { depth: 1 });
    const former = await host.boot({ key: 1 });
    every(10, (index) => publisher.write(sample(index)));
    former.deaf = true;
    await sleep(2000);
    const board = new StockClient(host.wifi(), { key: 1 });
    await board.createSession();
    await board.create(id.participant(1), binary(0, { form: "participant", name: "stock" }), 0x04);
    // It synchronises its clock before it makes its readers.
    await sleep(6000);
    board.nextNumber = 10;
    const reader = await board.reader("rt/command", keepLast(2));
    await sleep(20_000);
    expect(board.dataOf(reader).length).to.be.above(1900);
    expect([host.warnings(), await host.reasons()]).to.deep.equal([[], []]);
  });

  for (const [title, key] of [
    ["its key", 1],
    ["a new key", 2],
  ]) {
    it(`with ${title}, while the agent was down, leaves neither a clash nor a ghost`, async () => {
      const state = project();
      const first = await startAgent({ state, listen: ["udp://127.0.0.1:0"] });
      const url = first.agent.urls[1];
      const former = await StockClient.connect(await openLink(url), { key: 1 });
      await former.writer("rt/imu");
      await first.agent.close();
      former.deaf = true;
      const { agent, warnings } = await startAgent({ state, listen: [url] });
      expect(agent.stats.sessions).to.equal(1);
      const board = new StockClient(await openLink(url), { key });
      await board.createSession();
      await board.create(id.participant(1), binary(0, { form: "participant", name: "stock" }), 0x04);
      await eventually(() => agent.stats.sessions === 1, 4000);
      const { clients, findings } = await agent.status();
      expect([clients.map((client) => Number(client.key)), findings, warnings()]).to.deep.equal([
        [key],
        [],
        [],
      ]);
    });
  }
});

describe("an agent without room", () => {
  const LIMITS = { sessions: { sessions: 5 }, entities: { entities: 5 * ENTITIES_OF_A_BOARD } };

  for (const [name, limits] of Object.entries(LIMITS)) {
    for (const pause of [0, 10_000]) {
      virtually(
        `for more ${name} admits each of 50 boots ${pause} ms apart, and keeps the live board`,
        async () => {
          const host = await startOnWifi({ limits });
          const idle = await host.boot({ name: "idle" });
          for (const number of range(50)) {
            const start = performance.now();
            (await host.boot({ name: `board ${number}` })).deaf = true;
            expect(performance.now() - start, "the C client waits a second").to.be.below(1000);
            await sleep(pause);
          }
          expect((await idle.ping()).hasSession).to.equal(true);
          expect(host.agent.stats).to.deep.equal({ sessions: 5, drops: { evicted: 46 } });
        },
      );
    }
  }

  virtually("ends a replaced session before that of a board which may only sleep", async () => {
    const host = await startOnWifi({ limits: { sessions: 3 } });
    const sleeper = await host.boot({ name: "sleeper" });
    sleeper.deaf = true;
    for (let boots = 0; boots < 10; boots++) {
      (await host.boot()).deaf = true;
      await sleep(10_000);
    }
    sleeper.deaf = false;
    expect((await sleeper.ping()).hasSession).to.equal(true);
  });

  virtually("does not take a board for dead that looks at its link only once a second", async () => {
    const host = await startOnWifi({ limits: { sessions: 1 } });
    const busy = await host.boot();
    const [handle, unread] = [busy.link.onMessage, []];
    busy.link.onMessage = (message) => unread.push(message);
    every(1000, (index) => (unread.splice(0).forEach(handle), busy.write(busy.sensor, sample(index))));
    await sleep(5100);
    expect(await new StockClient(host.wifi()).createSession()).to.equal(Status.resources);
    expect(await host.reasons()).to.deep.equal(["over-limit"]);
  });

  virtually("does not end a quiet session to make room for that session's own request", async () => {
    const host = await startOnWifi({ limits: { entities: 10 } });
    const stuck = await StockClient.connect(host.wifi(), { name: "stuck", history: 16 });
    await stuck.endpoint("datareader", "t");
    const board = await StockClient.connect(host.wifi(), { history: 4096, mtu: 60_000 });
    const writer = await board.writer("t");
    // The reader takes nothing, so the CREATE waits behind these until it is given up, after ten seconds.
    for (const index of range(20)) board.write(writer, sample(index, 58_000));
    const topic = binary(id.participant(1), { form: "topic", name: "more", typeName: "Blob" });
    board.send([{ type: "CREATE", objectId: id.topic(9), mode: 0, representation: topic }]);
    await sleep(100);
    board.deaf = true;
    await sleep(20_000);
    expect(host.agent.stats.sessions).to.equal(2);
    expect(host.agent.stats.drops).to.include({ "over-limit": 1 });
  });

  virtually("takes back the bytes that wait for dead boards", async () => {
    const host = await startOnWifi({ limits: { queuedBytes: 100_000 } });
    const client = await host.connect();
    const hoard = async (board, topic) => {
      await board.endpoint("datareader", topic, keepLast(1000));
      const publisher = await client.publisher(topic);
      for (const index of range(60)) await publisher.write(sample(index, 1000)).then(() => sleep(10));
      return (await host.agent.status()).topics.find(({ name }) => name === topic).readers[0].queued;
    };
    const dead = await host.boot({ name: "dead" });
    expect(await hoard(dead, "a")).to.equal(60);
    dead.write(dead.sensor, sample(0));
    dead.deaf = true;
    await sleep(10_000);
    expect(await hoard(await host.boot(), "b")).to.be.above(40);
    expect(host.agent.stats.drops.evicted).to.equal(1);
  });

  virtually("refuses a board while all others answer, and still admits a local tool", async () => {
    const host = await startOnWifi({ limits: { sessions: 2, entities: 2 * ENTITIES_OF_A_BOARD } });
    await Promise.all([host.boot({ name: "a" }), host.boot({ name: "b" })]);
    await sleep(60_000);
    expect(await new StockClient(host.wifi()).createSession()).to.equal(Status.resources);
    const distant = new StockClient(host.wifi(), { properties: { xrce_tool: "1" } });
    expect(await distant.createSession()).to.equal(Status.resources);
    const tool = await host.connect({ tool: true });
    await tool.subscribe("rt/sensor", { depth: 1 });
    expect((await tool.status()).clients).to.have.length(3);
  });
});

describe("a key that moves while its holder is active", () => {
  async function takeOver(address) {
    const host = await startOnWifi();
    const first = await host.boot({ key: 7 });
    await new StockClient(host.wifi(address), { key: 7 }).createSession();
    return { host, first };
  }

  virtually("is a clash if it moves to another address", async () => {
    const { host } = await takeOver("192.0.2.8");
    expect(await host.reasons()).to.deep.equal(["key-clash"]);
  });

  virtually("is a restart if it moves to another port, and the old one stays silent", async () => {
    const { host } = await takeOver();
    await sleep(2000);
    expect([await host.reasons(), host.warnings()]).to.deep.equal([[], []]);
  });

  virtually("is a clash after all if the old port speaks again", async () => {
    const { host, first } = await takeOver();
    first.write(first.sensor, sample(0));
    await sleep(10);
    expect(await host.reasons()).to.include("key-clash");
  });
});
