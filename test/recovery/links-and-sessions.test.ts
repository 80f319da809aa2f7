/** Faults that users report of other XRCE agents and clients. Each suite is titled with the fault that it rules out. */
import { defineNode, memoryTransport } from "@xrce/agent";
import { CreationMode, Status } from "@xrce/protocol";
import { expect } from "chai";
import { ANY_PORT, serve } from "../support/cli.ts";
import { closeLater, eventually, indexOf, range, sample, startAgent } from "../support/harness.ts";
import { deviceFolder } from "../support/pty.ts";
import { binary, id, KEEP_ALL, StockClient } from "../support/stock-client.ts";
import { sleep, virtually } from "../support/virtual-time.ts";
import {
  BLOB,
  collect,
  echoCounter,
  every,
  linkThatStopsReading,
  nullModem,
  relayed,
  restartableAgent,
  watchedClient,
} from "./support.ts";

/** Creates its entities in place of any that exist, as micro-ROS and PX4 do. */
async function boot(link, key) {
  const board = new StockClient(link, { key });
  const create = board.create.bind(board);
  board.create = (objectId, representation) => create(objectId, representation, CreationMode.replace);
  await board.createSession();
  await board.create(id.participant(1), binary(0, { form: "participant", name: "stock" }));
  for (const group of [id.publisher(1), id.subscriber(1)])
    await board.create(group, binary(id.participant(1), { form: "group" }));
  return board;
}

/** Waits for a sample that is written from now on to come back. */
function resumes({ echoed, ticker }, limit = 60_000) {
  const since = ticker.count;
  return eventually(() => echoed.at(-1) >= since, limit);
}

describe("a board on serial stays disconnected after the agent is killed", () => {
  it("our client goes on over a pty, with no code of the application's", async () => {
    const [agentEnd, boardEnd] = await nullModem();
    const agent = await serve(["--listen", agentEnd]);
    const client = await watchedClient(boardEnd, { timeout: Infinity });
    const counter = await echoCounter(client, 100);
    await resumes(counter);
    await agent.stop("SIGKILL");
    await serve(["--listen", agentEnd]);
    await resumes(counter);
    expect(client.stats.sessionsLost).to.equal(1);
    counter.ticker.close();
    await client.close();
  }).timeout(120_000);

  virtually("it does so within 5 s, after 2 s without an agent", async () => {
    const host = await restartableAgent();
    const counter = await echoCounter(await host.connect(), 100);
    await resumes(counter);
    await host.stop();
    await sleep(2000);
    await host.start();
    await resumes(counter, 5000);
  });

  virtually("without --state, the agent reports a stock client that just keeps sending", async () => {
    const host = await restartableAgent();
    const board = await StockClient.connect(host.link());
    const writer = await board.writer("counter");
    await host.restart();
    every(100, (index) => board.write(writer, sample(index), 0x01));
    await sleep(1050);
    expect(host.agent.stats.drops).to.deep.equal({ "unknown-session": 10 });
    expect(host.warnings()).to.have.length(1);
    expect(host.warnings()[0]).to.match(/without a session.*--state/);
  });
});

describe("a board recovers only if the agent is back within seconds", () => {
  for (const datagrams of [true, false]) {
    virtually(
      `our client waits 60 s for it, twice, over ${datagrams ? "datagrams" : "connections"}`,
      async () => {
        const memory = memoryTransport({ datagrams });
        let client;
        void watchedClient(() => memory.connect(), { timeout: Infinity }).then((made) => (client = made));
        await sleep(60_000);
        const { agent } = await startAgent({ memory });
        await eventually(() => client, 5000);
        const counter = await echoCounter(client, 100);
        await resumes(counter);
        await agent.close();
        await sleep(60_000);
        expect(client.state).to.equal("reconnecting");
        await startAgent({ memory });
        await resumes(counter, 5000);
        counter.ticker.close();
        await client.close();
      },
    );
  }

  virtually("a new agent answers its first ping at once, while a device is still down", async () => {
    const unplugged = { connect: () => Promise.reject(new Error("unplugged")) };
    const host = await startAgent({ nodes: { unplugged, present: defineNode({}) } });
    expect((await new StockClient(host.link()).ping(0x80)).time).to.be.below(1000);
    expect((await host.agent.status()).health).to.equal("degraded");
  });
});

describe("a restart that is quicker than the lease leaves a client dead", () => {
  virtually(
    "a client that only reads sees that its session is gone, and reads again within 5 s",
    async () => {
      const host = await restartableAgent();
      const client = await watchedClient(host.link());
      const received = collect(await client.subscribe("t"));
      await sleep(2100);
      await host.stop();
      await sleep(200);
      await host.start();
      const publisher = await (await host.connect()).publisher("t");
      every(100, (index) => publisher.write(sample(index)));
      await eventually(() => received.length > 0, 5000);
      expect(client.changes.map(({ state, cause }) => cause?.code ?? state)).to.deep.equal([
        "SESSION_LOST",
        "connected",
      ]);
    },
  );
});

describe("subscriptions and services fall silent after reconnecting", () => {
  virtually(
    "20 resets with one key, and old datagrams past each handshake, cost under 1 s each",
    async () => {
      const host = await restartableAgent();
      const other = await host.connect();
      await other.serve("echo", (request) => request);
      const publisher = await other.publisher("t");
      const feeder = every(20, (index) => publisher.write(sample(index)));
      const port = host.link();
      let strays = [];
      for (const round of range(20)) {
        const start = performance.now();
        const link = Object.assign(relayed(port), { close: async () => {} });
        const client = await watchedClient(link, { key: 7, reconnect: false });
        for (const deliver of strays) deliver(link);
        const received = collect(await client.subscribe("t"));
        expect(indexOf(await client.request("echo", sample(round)))).to.equal(round);
        await resumes({ echoed: received, ticker: feeder });
        expect(performance.now() - start).to.be.below(1000);

        // What is under way as the board goes down arrives in its next life.
        strays = [];
        link.outward = (message) => strays.push(() => port.send(message));
        link.inward = (message) => strays.push((next) => next.onMessage(message));
        client.request("echo", sample(999), { timeout: 100 }).catch(() => {});
        await sleep(60);
        expect(strays.length).to.be.above(2);
        link.cut();
        await client.close({ timeout: 1 });
      }
      expect(host.agent.stats.sessions).to.equal(2);
    },
  );
});

describe("the agent goes on treating a vanished board as connected", () => {
  virtually("with a timeout of 2 s, it is lost with its entities within 3 s", async () => {
    const host = await startAgent({ sessionTimeout: 2000 });
    const events = [];
    host.agent.on("client", (event) => events.push(event));
    const board = await StockClient.connect(host.link(), { key: 7 });
    await board.writer("imu");
    await sleep(10_000);
    expect(
      events.map(({ type }) => type),
      "while it answers",
    ).to.deep.equal(["connected"]);
    board.deaf = true;
    await sleep(3000);
    expect(events[1]).to.include({ type: "lost", key: "0x00000007", cause: "it was silent for 2000 ms" });
    const { clients, topics } = await host.agent.status();
    expect([clients, topics.filter(({ name }) => name === "imu")]).to.deep.equal([[], []]);
  });

  virtually("without one, it can sleep for 30 s and carry on", async () => {
    const board = await StockClient.connect((await startAgent()).link());
    const [writer, reader] = [await board.writer("t"), await board.reader("t", KEEP_ALL)];
    board.deaf = true;
    await sleep(30_000);
    board.deaf = false;
    board.write(writer, sample(1));
    await sleep(10);
    expect(board.dataOf(reader).map(indexOf)).to.deep.equal([1]);
  });
});

describe("several vehicles on one agent break each other", () => {
  async function publishBoth(keys) {
    const host = await restartableAgent();
    const watcher = await host.connect();
    const vehicles = [];
    for (const [at, topic] of ["A", "B"].entries()) {
      const received = collect(await watcher.subscribe(topic, { type: BLOB }));
      const board = await boot(host.link(), keys[at]);
      vehicles.push({ board, received, writer: await board.writer(topic) });
    }
    for (const index of range(50))
      for (const { board, writer } of vehicles) board.write(writer, sample(index));
    await eventually(() => vehicles[1].received.length === 50);
    return { host, received: vehicles.map(({ received }) => received) };
  }

  virtually("with one key the newest wins, and the clash is reported with both addresses", async () => {
    const { host, received } = await publishBoth([0xaaaabbbb, 0xaaaabbbb]);
    const [, newer, older] = host
      .warnings()[0]
      .match(/(client \d+) on \S+ took key 0xAAAABBBB from (client \d+)/);
    expect([newer, older]).to.deep.equal(["client 3", "client 2"]);
    expect(received).to.deep.equal([[], range(50)]);
  });

  virtually("with distinct keys both streams arrive intact", async () => {
    const { host, received } = await publishBoth([1, 2]);
    await eventually(() => received[0].length === 50);
    expect([received, host.warnings()]).to.deep.equal([[range(50), range(50)], []]);
  });
});

describe("a publish-only board freezes the agent", () => {
  it("its samples arrive, others are served, its queue is bounded, and Ctrl-C works", async () => {
    const path = closeLater(deviceFolder()).path("board");
    const link = await linkThatStopsReading(path);
    const agent = await serve(["--listen", ANY_PORT, "--listen", `serial:${path}`], { listeners: 2 });
    await agent.until(() => agent.stderr.includes("Opened"));
    const board = await StockClient.connect(link);
    const writer = await board.writer("up");
    await board.reader(
      "down",
      { ...KEEP_ALL, reliability: "best-effort", history: "keep-last", depth: 5 },
      { stream: 0x01 },
    );
    await board.ping();
    link.reading = false;

    const client = await watchedClient(agent.url);
    const received = collect(await client.subscribe("up", { type: BLOB }));
    const publisher = await client.publisher("down", { type: BLOB });
    for (const index of range(5000)) await publisher.write(sample(index, 400));
    await publisher.flush();
    for (const index of range(20)) board.write(writer, sample(index), 0x01);
    await eventually(() => received.length === 20);

    const { queued, drops } = (await client.status()).topics.find(({ name }) => name === "down").readers[0];
    expect(queued).to.be.at.most(5);
    expect(drops["history-full"]).to.be.above(4000);
    await client.close();
    expect((await agent.stop("SIGINT")).code).to.equal(0);
  }).timeout(120_000);
});

describe("a board that resets", () => {
  for (const [how, key] of [
    ["the same key", 7],
    ["a new key on the same port", 8],
  ]) {
    virtually(`with ${how} leaves nothing behind`, async () => {
      const host = await restartableAgent();
      const link = host.link();
      const before = await boot(link, 7);
      await before.writer("new");
      await before.reader("old", KEEP_ALL);
      await before.service("replier", "old");
      await sleep(10);

      const after = await boot(link, key);
      await after.writer("new");
      await sleep(11_000);
      const { clients, topics, services } = await host.agent.status();
      expect(clients).to.have.length(1);
      expect(topics.find(({ name }) => name === "new").writers).to.have.length(1);
      expect([...topics, ...services].map(({ name }) => name)).not.to.include("old");
    });
  }

  virtually(
    "loses a participant that nothing is made in again, which ROS 2 would list for ever",
    async () => {
      const link = (await restartableAgent()).link();
      const [kept, ghost] = [id.participant(2), id.participant(3)];
      const before = await boot(link, 7);
      for (const each of [kept, ghost])
        await before.create(each, binary(0, { form: "participant", name: "n" }));

      const after = await boot(link, 7);
      await after.create(id.publisher(2), binary(kept, { form: "group" }));
      await sleep(11_000);
      expect([await after.delete(kept), await after.delete(ghost)]).to.deep.equal([
        Status.ok,
        Status.unknownReference,
      ]);
    },
  );
});
