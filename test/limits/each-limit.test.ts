/** Past each limit: a refusal with its status, a counter, a bystander who is still served, and room again afterwards. */
import { once } from "node:events";
import { connect as connectTcp } from "node:net";
import { defineNode } from "@xrce/agent";
import { cbor, connect } from "@xrce/client";
import { AGENT_OBJECT, CALL_STATUSES, encodeControl, NO_SESSION, Status } from "@xrce/protocol";
import { expect } from "chai";
import { DEFAULT_LIMITS } from "../../agent/src/settings/limits.ts";
import { closeLater, eventually, expectError, range, sample, startAgent } from "../support/harness.ts";
import { binary, id, KEEP_ALL, keepLast, StockClient, xml } from "../support/stock-client.ts";
import { sleep, virtually } from "../support/virtual-time.ts";

/** Entities that every client makes when it connects, and those of the bystander's writer and reader. */
const BASE_ENTITIES = 3;
const BYSTANDER_ENTITIES = BASE_ENTITIES + 4;
const PING = encodeControl(NO_SESSION, { type: "GET_INFO", requestId: 10, objectId: AGENT_OBJECT, mask: 2 });

const store = defineNode(
  { methods: { put: { args: [["data", "bytes"]] }, grid: { args: [["rows", { array: { array: "u8" } }]] } } },
  () => ({ methods: { put() {}, grid() {} } }),
);

async function startLimited(options) {
  const host = await startAgent({ nodes: { store }, ...options });
  const bystander = await host.connect();
  const [samples, publisher] = [await bystander.subscribe("quiet"), await bystander.publisher("quiet")];
  return {
    ...host,
    bystander,
    /** Asserts that a refusal was counted and names its remedy, and that the bystander works as before. */
    async expectRefusal(reason, remedy) {
      expect(host.agent.stats.drops[reason], JSON.stringify(host.agent.stats.drops)).to.be.above(0);
      expect(host.warnings().join("\n")).to.include(remedy);
      await publisher.write(sample(1));
      expect([...(await samples.take())]).to.deep.equal([...sample(1)]);
      expect(bystander.stats.reconnects).to.equal(0);
    },
  };
}

/** Asserts that it fails with no timer in between, since only timers take virtual time. */
async function expectAtOnce(work, code, message) {
  const start = performance.now();
  await expectError(work, code, message);
  expect(performance.now()).to.equal(start);
}

const topic = (name) => binary(id.participant(1), { form: "topic", name, typeName: "Blob" });
const topicXml = (inner) =>
  xml(id.participant(1), `<topic><name>t</name><dataType>T</dataType>${inner}</topic>`);

/** Fills a stock client's queue with samples that it never asks for. */
async function hoard(host, name, count) {
  const hoarder = await StockClient.connect(host.link());
  await hoarder.endpoint("datareader", name, keepLast(1000));
  const publisher = await host.bystander.publisher(name);
  for (const index of range(count)) await publisher.write(sample(index, 1000));
  await publisher.close();
  return hoarder;
}

/** Calls give their status by name. `client.node` would load a module, which virtual time does not wait for. */
async function callerOf(host, method) {
  const client = await host.connect();
  return async (argument) => {
    const [status] = await client.request(`nodes/store/${method}`, [argument], { type: cbor, timeout: 1 });
    return CALL_STATUSES[status] ?? "ok";
  };
}

const CASES = {
  async sessions() {
    const host = await startLimited({ limits: { sessions: 2 } });
    const second = await host.connect();
    await expectAtOnce(() => host.connect(), "BUSY", /limits\.sessions/);
    expect(await new StockClient(host.link()).createSession()).to.equal(Status.resources);
    await host.expectRefusal("over-limit", "limits.sessions");
    await second.close();
    await host.connect();
  },

  async entities() {
    const host = await startLimited({ limits: { entities: BYSTANDER_ENTITIES + 2 * BASE_ENTITIES + 1 } });
    const [greedy, late] = [await StockClient.connect(host.link()), await StockClient.connect(host.link())];
    expect(await greedy.create(id.topic(1), topic("a"))).to.equal(Status.ok);
    expect(await late.create(id.topic(1), topic("b"))).to.equal(Status.resources);
    await host.expectRefusal("over-limit", "limits.entities");
    await greedy.logOut();
    expect(await late.create(id.topic(1), topic("b"))).to.equal(Status.ok);
  },

  async entitiesPerClient() {
    const host = await startLimited({ limits: { entitiesPerClient: BASE_ENTITIES + 6 } });
    const greedy = await host.connect();
    const publishers = await Promise.all(["a", "b", "c"].map((name) => greedy.publisher(name)));
    await expectAtOnce(() => greedy.publisher("d"), "BUSY", /limits\.entitiesPerClient/);
    await host.bystander.publisher("d");
    await host.expectRefusal("over-limit", "limits.entitiesPerClient");
    await publishers[0].close();
    await greedy.publisher("d");
  },

  async streamsPerClient() {
    const host = await startLimited({ limits: { streamsPerClient: 3 } });
    const greedy = await StockClient.connect(host.link());
    const writer = await greedy.writer("wide", { ...KEEP_ALL, reliability: "best-effort" });
    const samples = await host.bystander.subscribe("wide", { reliability: "best-effort" });
    const writeOn = async (streams) => {
      for (const stream of streams) greedy.write(writer, Uint8Array.of(stream), stream);
      await sleep(1);
      return range(samples.pending).map(() => samples.poll()[0]);
    };
    expect(await writeOn([1, 2, 3, 1])).to.deep.equal([1, 2, 1]);
    await host.expectRefusal("over-limit", "limits.streamsPerClient");
    await greedy.createSession();
    expect(await writeOn([3])).to.deep.equal([3]);
  },

  async messageSize() {
    const host = await startLimited({ limits: { messageSize: 512 } });
    const greedy = await StockClient.connect(host.link(), { mtu: 2000 });
    const writer = await greedy.writer("large");
    const samples = await host.bystander.subscribe("large");
    greedy.write(writer, sample(1, 505), 1);
    greedy.write(writer, sample(2, 500), 1);
    expect(await samples.take()).to.have.length(500);
    await host.expectRefusal("over-limit", "limits.messageSize");
    // Our client is told the limit, and keeps to it.
    await (await (await host.connect()).publisher("large")).write(sample(3, 5000));
    expect(await samples.take()).to.have.length(5000);
  },

  async xmlSize() {
    const host = await startLimited({ limits: { xmlSize: topicXml("").text.length } });
    const greedy = await StockClient.connect(host.link());
    expect(await greedy.create(id.topic(1), topicXml(" "))).to.equal(Status.resources);
    await host.expectRefusal("over-limit", "limits.xmlSize");
    expect(await greedy.create(id.topic(1), topicXml(""))).to.equal(Status.ok);
  },

  async xmlDepth() {
    const host = await startLimited({ limits: { xmlDepth: 3 } });
    const greedy = await StockClient.connect(host.link());
    expect(await greedy.create(id.topic(1), topicXml("<a><b><c></c></b></a>"))).to.equal(Status.ddsError);
    await host.expectRefusal("refused", "deeper than 3");
    expect(await greedy.create(id.topic(1), topicXml("<a><b></b></a>"))).to.equal(Status.ok);
  },

  async requestSize() {
    const host = await startLimited({ limits: { requestSize: 100 } });
    const call = await callerOf(host, "put");
    expect(await call(new Uint8Array(98))).to.equal("TOO_LARGE");
    await host.expectRefusal("over-limit", "limits.requestSize");
    expect(await call(new Uint8Array(97))).to.equal("ok");
  },

  async cborDepth() {
    const host = await startLimited({ limits: { cborDepth: 2 } });
    const call = await callerOf(host, "grid");
    expect(await call([[1]])).to.equal("INVALID_ARGUMENT");
    await host.expectRefusal("over-limit", "limits.cborDepth");
    expect(await call([[]])).to.equal("ok");
  },

  async queuedBytes() {
    const host = await startLimited({ limits: { queuedBytes: 100_000 } });
    const first = await hoard(host, "first", 60);
    expect(host.agent.stats.drops).to.deep.equal({});
    const second = await hoard(host, "second", 60);
    await host.expectRefusal("queue-full", "limits.queuedBytes");
    const { drops } = host.agent.stats;
    await Promise.all([first.logOut(), second.logOut()]);
    await hoard(host, "third", 60);
    expect(host.agent.stats.drops).to.deep.equal(drops);
  },

  async queuedBytesPerClient() {
    const host = await startLimited({ limits: { queuedBytesPerClient: 50_000 } });
    await hoard(host, "greedy", 60);
    const { drops } = host.agent.stats;
    await hoard(host, "modest", 30);
    expect(host.agent.stats.drops).to.deep.equal(drops);
    await host.expectRefusal("queue-full", "limits.queuedBytes");

    await host.bystander.serve("stuck", () => new Promise(() => {}));
    const caller = await host.connect();
    const call = () =>
      caller.request("stuck", new Uint8Array(6000), { timeout: 100 }).catch(({ code }) => code);
    const outcomes = await Promise.all(range(10).map(call));
    expect([outcomes[0], outcomes[9]]).to.deep.equal(["TIMEOUT", "BUSY"]);
    expect(await Promise.all(range(10).map(call))).to.deep.equal(outcomes);
  },

  async pendingCalls() {
    const host = await startLimited({ limits: { pendingCalls: 2 } });
    await host.bystander.serve("slow", (request) => sleep(100).then(() => request), { type: cbor });
    const greedy = await host.connect();
    const call = (client, value) => client.request("slow", value, { type: cbor });
    const waiting = [call(greedy, 1), call(greedy, 2)];
    await sleep(1);
    await expectAtOnce(() => call(greedy, 3), "BUSY", /limits\.pendingCalls/);
    await host.expectRefusal("over-limit", "limits.pendingCalls");
    expect(await Promise.all([...waiting, call(host.bystander, 4)])).to.deep.equal([1, 2, 4]);
    expect(await Promise.all([call(greedy, 5), call(greedy, 6)])).to.deep.equal([5, 6]);
  },

  async answersPerSecond() {
    const host = await startLimited({ limits: { answersPerSecond: 5 } });
    const countAnswers = async (link, pings) => {
      let answers = 0;
      link.onMessage = () => answers++;
      for (let sent = 0; sent < pings; sent++) link.send(PING);
      await sleep(1);
      return answers;
    };
    const newLink = () => closeLater(host.link());
    const greedy = newLink();
    expect(await countAnswers(greedy, 20)).to.equal(5);
    expect(await countAnswers(newLink(), 1)).to.equal(1);
    const crowd = await Promise.all(range(100).map(() => countAnswers(newLink(), 5)));
    expect(crowd.reduce((sum, answers) => sum + answers, 5 + 1)).to.equal(50 * 5);
    await host.bystander.ping();
    await host.expectRefusal("over-limit", "limits.answersPerSecond");
    await sleep(1000);
    expect(await countAnswers(greedy, 20)).to.equal(5);
  },

  async maxSampleSize() {
    const host = await startLimited({ maxSampleSize: 1000 });
    const samples = await host.bystander.subscribe("large");
    const publisher = await (await host.connect()).publisher("large");
    await expectAtOnce(() => publisher.write(sample(1, 1001)), "TOO_LARGE");
    const greedy = await StockClient.connect(host.link());
    const writer = await greedy.writer("large");
    for (const size of [1001, 20_000, 1000]) greedy.write(writer, sample(2, size));
    expect(await samples.take()).to.have.length(1000);
    await host.expectRefusal("too-large", "--max-sample-size");
  },
};

describe("past the limit", () => {
  for (const name of [...Object.keys(DEFAULT_LIMITS), "maxSampleSize"]) {
    // A limit that has no case here fails, since there is nothing to call.
    if (name !== "halfOpenConnections")
      virtually(`${name}, only the greedy client is refused`, () => CASES[name]());
  }

  for (const scheme of ["tcp", "ws"]) {
    it(`halfOpenConnections, the oldest idle ${scheme} connection makes room for a client`, async () => {
      const host = await startLimited({
        listen: [`${scheme}://127.0.0.1:0`],
        limits: { halfOpenConnections: 2 },
      });
      const url = host.agent.urls[1];
      const settled = closeLater(await connect(url));
      const idle = [];
      while (idle.length < 3) {
        const socket = connectTcp(Number(new URL(url).port), "127.0.0.1").on("error", () => {});
        closeLater({ close: () => socket.destroy() });
        idle.push(socket);
        await once(socket.resume(), "connect");
      }
      await eventually(() => idle[0].closed);
      expect(idle.map(({ closed }) => closed)).to.deep.equal([true, false, false]);
      closeLater(await connect(url));
      await settled.ping();
      expect(settled.stats.reconnects).to.equal(0);
      await host.expectRefusal("half-open-limit", "limits.halfOpenConnections");
    });
  }
});
