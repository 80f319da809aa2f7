import { createAgent, defineNode, memoryTransport } from "@xrce/agent";
import { connect } from "@xrce/client";
import { expect } from "chai";
import { cableTo } from "../support/cable.ts";
import {
  closeLater,
  eventually,
  expectError,
  indexOf,
  range,
  sample,
  startAgent,
} from "../support/harness.ts";
import { sleep, virtually } from "../support/virtual-time.ts";
import { freePort } from "../transports/support.ts";
import { collect, relayed, restartableAgent, watchedClient } from "./support.ts";

const statesOf = ({ changes }) => changes.map(({ state }) => state);
const portOf = (url) => Number(new URL(url).port);

/** Echoes samples and makes calls while `cut` breaks the connection, three times. */
async function expectSeamless(host, client, cut) {
  const served = [];
  await (await host.connect()).serve("echo", (request) => (served.push(indexOf(request)), request));
  const echoed = collect(await client.subscribe("t"));
  const publisher = await client.publisher("t");
  const replies = [];
  for (const round of range(3)) {
    for (const index of range(300, 300 * round)) {
      await publisher.write(sample(index, 2000));
      replies.push(client.request("echo", sample(index), { timeout: 60_000 }).then(indexOf));
    }
    await eventually(() => echoed.length > 300 * round);
    for (const index of range(10)) void publisher.write(sample(1e6 + index));
    cut();
    await eventually(() => client.stats.reconnects > round);
  }
  expect(await Promise.all(replies)).to.deep.equal(range(900));
  expect(served).to.deep.equal(range(900));
  await eventually(() => echoed.length >= 930);
  expect(echoed).to.deep.equal(range(3).flatMap((round) => [...range(300, 300 * round), ...range(10, 1e6)]));
  expect(client.stats).to.include({ reconnects: 3, sessionsLost: 0 });
  for (const change of client.changes.filter(({ state }) => state === "connected"))
    expect(change).to.deep.include({ resumed: true, inDoubt: [] });
}

describe("after a mere link break, the client resumes its session", function () {
  this.timeout(120_000);

  it("over a new TCP connection, with nothing lost or repeated", async () => {
    const host = await startAgent({ listen: ["tcp://127.0.0.1:0"] });
    const relay = closeLater(await cableTo(portOf(host.agent.urls[1])));
    await expectSeamless(host, await watchedClient(`tcp://127.0.0.1:${relay.port}`), relay.cut);
  });

  it("also when it is the agent that dials", async () => {
    const port = await freePort();
    const relay = closeLater(await cableTo(port));
    const connecting = watchedClient(`reverse+tcp://127.0.0.1:${port}`, { timeout: Infinity });
    const host = await startAgent({ listen: [`reverse+tcp://127.0.0.1:${relay.port}`] });
    const client = await connecting;
    await expectSeamless(host, client, relay.cut);
    await client.close();
  });

  virtually("after 20 s of silence, in which only the best-effort and the too old are dropped", async () => {
    const host = await startAgent();
    const link = relayed(host.link());
    const client = await watchedClient(link);
    const kinds = { all: {}, latest: { depth: 2 }, lossy: { reliability: "best-effort" } };
    const [publishers, received] = [[], []];
    for (const [topic, options] of Object.entries(kinds)) {
      received.push(collect(await client.subscribe(topic, { reliability: options.reliability })));
      publishers.push(await client.publisher(topic, options));
    }
    link.cut();
    await eventually(() => client.state === "reconnecting", 5000);
    for (const index of range(10)) for (const publisher of publishers) await publisher.write(sample(index));
    await sleep(16_000);
    link.mend();
    await sleep(5000);
    expect(received).to.deep.equal([range(10), [8, 9], []]);
    expect(client.stats).to.include({ reconnects: 1, sessionsLost: 0, droppedWrites: 18 });
    expect(client.changes[0].cause.code).to.equal("NO_AGENT");
  });
});

describe("after its session is lost, the client", () => {
  virtually("names the writes in doubt, never repeats them, and sends those that had not left", async () => {
    const host = await restartableAgent();
    const link = relayed(host.link());
    const client = await watchedClient(link);
    const publisher = await client.publisher("t");
    await publisher.write(sample(0));
    await publisher.flush();
    link.cut();
    for (const index of [1, 2]) await publisher.write(sample(index));
    await eventually(() => client.state === "reconnecting");
    await publisher.write(sample(3));

    await host.restart();
    const received = collect(await (await host.connect()).subscribe("t"));
    link.mend();
    await expectError(publisher.flush(), "SESSION_LOST", /2 samples of t are in doubt/);
    await publisher.flush();
    await sleep(1000);
    expect(received).to.deep.equal([3]);
    const { state, resumed, inDoubt } = client.changes.at(-1);
    expect({ state, resumed }).to.deep.equal({ state: "connected", resumed: false });
    expect(inDoubt.map(({ topic, data }) => `${topic} ${indexOf(data)}`)).to.deep.equal(["t 1", "t 2"]);
    expect(client.stats).to.include({ reconnects: 1, sessionsLost: 1 });
  });

  virtually("rejects the calls that it had sent, and never repeats them", async () => {
    const ran = [];
    const host = await restartableAgent();
    const serve = async (handler) =>
      (await host.connect({ reconnect: false })).serve(
        "move",
        (request) => (ran.push(indexOf(request)), handler(request)),
      );
    await serve(() => new Promise(() => {}));
    const link = relayed(host.link());
    const client = await watchedClient(link);
    const move = (index) => client.request("move", sample(index), { timeout: Infinity });
    const running = expectError(move(0), "SESSION_LOST", /move may or may not have run/);
    await sleep(10);
    link.cut();
    const unacknowledged = expectError(move(1), "SESSION_LOST");
    await eventually(() => client.state === "reconnecting");
    const unsent = move(2);

    await host.restart();
    await serve((request) => request);
    link.mend();
    await Promise.all([running, unacknowledged]);
    expect(indexOf(await unsent)).to.equal(2);
    await sleep(10_000);
    expect(ran).to.deep.equal([0, 2]);
  });

  // In real time, since the node API is loaded on first use.
  it("restores its publishers, subscriptions, services and node watchers", async () => {
    const memory = memoryTransport();
    const pump = defineNode({ variables: { rpm: { type: "u16", initial: 0, writable: true } } });
    const first = await startAgent({ memory, nodes: { pump } });
    const client = await watchedClient(() => memory.connect());
    const [publisher, subscription] = [await client.publisher("up"), await client.subscribe("down")];
    await client.serve("echo", (request) => request);
    const node = await client.node("pump");
    const rpm = node.watch("rpm");
    await node.set("rpm", 5);
    while ((await rpm.take()).value !== 5);

    await first.agent.close();
    const other = await (await startAgent({ memory, nodes: { pump } })).connect();
    await eventually(() => client.stats.reconnects === 1);
    const up = await other.subscribe("up");
    await publisher.write(sample(1));
    await (await other.publisher("down")).write(sample(2));
    const arrived = [await up.take(), await subscription.take(), await other.request("echo", sample(3))];
    expect(arrived.map(indexOf)).to.deep.equal([1, 2, 3]);
    expect(await rpm.take()).to.include({ value: 5, quality: "bad" });
    expect(await rpm.take()).to.include({ value: 0, quality: "good" });
    await node.set("rpm", 7);
    expect((await rpm.take()).value).to.equal(7);
    await client.close();
  }).timeout(60_000);

  virtually("ends only the subscription that the new agent refuses", async () => {
    const host = await restartableAgent();
    const client = await watchedClient(host.link());
    const [secret, open] = [await client.subscribe("secret"), await client.subscribe("open")];
    await host.restart({ rules: [{ deny: ["subscribe"], names: ["secret"] }] });
    await expectError(secret.next(), "DENIED");
    await (await client.publisher("open")).write(sample(1));
    expect(indexOf(await open.take())).to.equal(1);
  });
});

describe("while the agent is away", () => {
  virtually("clients back off from 50 ms to 2 s, each with its own jitter", async () => {
    const attempts = range(10).map(() => []);
    const refuse = (times) => () => {
      times.push(performance.now());
      throw new Error("refused");
    };
    await Promise.all(
      attempts.map((times) =>
        expectError(connect(refuse(times), { timeout: 30_000 }), "LINK_FAILED", /refused/),
      ),
    );
    for (const times of attempts) {
      expect(times.length).to.be.above(15);
      for (const at of range(times.length - 1)) {
        const longest = Math.min(50 * 2 ** at, 2000);
        expect(times[at + 1] - times[at]).to.be.within(longest / 2 - 1, longest);
      }
    }
    expect(new Set(attempts.map((times) => times[10])).size).to.be.above(5);
  });

  virtually("a client without reconnection ends with the cause, and dials no more", async () => {
    const memory = memoryTransport();
    const agent = closeLater(await createAgent({ listen: [memory.listen] }));
    let dials = 0;
    const client = await watchedClient(() => (dials++, memory.connect()), { reconnect: false });
    const waiting = expectError((await client.subscribe("t")).next(), "LINK_FAILED");
    await agent.close();
    await Promise.all([waiting, sleep(10_000)]);
    expect([(await client.closed).code, statesOf(client), dials]).to.deep.equal([
      "LINK_FAILED",
      ["closed"],
      1,
    ]);
  });

  async function writeDuringOutage() {
    const host = await startAgent();
    const received = collect(await (await host.connect()).subscribe("t"));
    const link = relayed(host.link());
    const client = await watchedClient(link);
    const publisher = await client.publisher("t");
    link.cut();
    await publisher.write(sample(0));
    await eventually(() => client.state === "reconnecting");
    for (const index of range(99, 1)) await publisher.write(sample(index));
    return { host, link, client, received };
  }

  virtually("closing waits for its return, and drains", async () => {
    const { host, link, client, received } = await writeDuringOutage();
    setTimeout(link.mend, 3000);
    await client.close();
    await sleep(10);
    expect(received).to.deep.equal(range(100));
    expect(client.changes.at(-1)).to.deep.include({ state: "closed", inDoubt: [] });
    expect(host.agent.stats.sessions).to.equal(1);
  });

  virtually("closing does not wait if nothing was written", async () => {
    const memory = memoryTransport();
    const { agent } = await startAgent({ memory });
    const client = await watchedClient(() => memory.connect());
    await client.subscribe("t");
    await agent.close();
    await eventually(() => client.state === "reconnecting");
    void client.subscribe("other").catch(() => {});
    const start = performance.now();
    await client.close();
    expect(performance.now() - start).to.be.below(1000);
  });

  virtually("closing gives up at its timeout, and names what it could not deliver", async () => {
    const { client } = await writeDuringOutage();
    const start = performance.now();
    await client.close({ timeout: 500 });
    expect(performance.now() - start).to.equal(500);
    expect(client.changes.at(-1).inDoubt.map(({ data }) => indexOf(data))).to.deep.equal(range(100));
  });
});
