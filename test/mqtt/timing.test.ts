/** When the publisher sends, in virtual time and with a stand-in for a connection. */
import { expect } from "chai";
import { MqttOutbox } from "../../agent/src/bridges/mqtt/outbox.ts";
import { PubSubPublisher } from "../../agent/src/bridges/mqtt/pubsub/publisher.ts";
import { Broker } from "../../agent/src/broker/index.ts";
import { Diagnostics } from "../../agent/src/status/diagnostics.ts";
import { DEFAULT_LIMITS } from "../../agent/src/settings/limits.ts";
import { SILENT } from "../../agent/src/status/log.ts";
import { defineNode, Nodes } from "../../agent/src/nodes/index.ts";
import { closeLater, range } from "../support/harness.ts";
import { sleep, virtually } from "../support/virtual-time.ts";
import { mostInOneTurn } from "./turns.ts";

function startPublisher(options) {
  const [broker, diagnostics, outbox] = [
    new Broker({ conditions: () => [], mayLackWriter: () => false }),
    new Diagnostics(SILENT),
    new MqttOutbox(),
  ];
  const nodes = new Nodes(broker, diagnostics, DEFAULT_LIMITS);
  const variables = { a: { type: "u32", initial: 0 }, b: { type: "u32", initial: 0 } };
  const node = nodes.add("n", defineNode({ variables }));
  const publisher = new PubSubPublisher(
    { broker, nodes },
    { publisherId: "rig", ...options },
    outbox,
    diagnostics.ledger({}),
  );
  closeLater({ close: () => (publisher.close(), broker.audit.close()) });

  const lines = [];
  const since = Date.now();
  function publish({ payload }, settle) {
    for (const { Timestamp, MessageType, Payload } of JSON.parse(String(payload) || "{}").Messages ?? []) {
      const values = Object.entries(Payload).map(([name, { Value }]) => `${name}=${Value}`);
      lines.push([Date.parse(Timestamp) - since, MessageType.slice(3, -5), ...values].join(" "));
    }
    settle();
  }
  function connect() {
    outbox.attach({ window: 1, busy: false, publish });
    publisher.refresh();
  }
  connect();
  return { node, nodes, broker, lines, connect, disconnect: () => outbox.detach(), diagnostics };
}

describe("MQTT's PubSub publisher, over time,", () => {
  virtually("sends the latest values at most once an interval, and repeats them as key frames", async () => {
    const { node, lines } = startPublisher({});
    for (const value of range(5, 1)) await sleep(30).then(() => node.set("a", value));
    await sleep(2100);
    expect(lines).to.deep.equal([
      "0 key a=0 b=0",
      "100 key a=3 b=0",
      "200 key a=5 b=0",
      "1200 key a=5 b=0",
      "2200 key a=5 b=0",
    ]);
  });

  virtually("sends only the changes between key frames, if asked to", async () => {
    const { node, lines } = startPublisher({ interval: 50, keyFrameCount: 3, deltaFrames: true });
    await sleep(10);
    for (const value of range(4, 1)) await sleep(node.set("b", value) ?? 50);
    await sleep(100);
    expect(lines).to.deep.equal([
      "0 key a=0 b=0",
      "50 delta b=1",
      "100 delta b=2",
      "150 key a=0 b=3",
      "200 delta b=4",
      "300 key a=0 b=4",
    ]);
  });

  virtually("leaves out no change without an interval, and then repeats nothing", async () => {
    const { node, lines } = startPublisher({ interval: 0 });
    await sleep(10);
    for (const value of [1, 2]) for (const name of ["a", "b"]) node.set(name, value);
    await sleep(60_000);
    expect(lines).to.deep.equal(["0 key a=0 b=0", "10 key a=1 b=1", "10 key a=2 b=2"]);
  });

  virtually(
    "keeps changes for a broker that is away, but no repeats, and sends a key frame when it is back",
    async () => {
      const { node, lines, connect, disconnect } = startPublisher({ deltaFrames: true });
      await sleep(500);
      disconnect();
      node.set("a", 1);
      await sleep(9500);
      connect();
      await sleep(10);
      expect(lines).to.deep.equal(["0 key a=0 b=0", "500 delta a=1", "10000 key a=1 b=0"]);
    },
  );

  const names = range(1000).map((index) => `v${index}`);
  const large = defineNode({
    variables: Object.fromEntries(names.map((name) => [name, { type: "u32", initial: 0 }])),
  });

  virtually("starts a large node over several turns, and then sends it whole", async () => {
    const { nodes, broker, lines } = startPublisher({ interval: 0, nodes: ["large"] });
    const node = nodes.add("large", large);
    const before = broker.topics.size;
    const most = mostInOneTurn(() => broker.topics.size - before, names.length);
    await mostInOneTurn(() => broker.topics.size - before, 1);
    node.set("v0", 7);
    expect(await most).to.be.at.most(200);
    await sleep(10);
    expect(lines).to.deep.equal([["0 key v0=7", ...names.slice(1).map((name) => `${name}=0`)].join(" ")]);
  });

  virtually("leaves nothing of a node that goes while it is being started", async () => {
    const { nodes, broker, lines } = startPublisher({ nodes: ["brief"] });
    const before = broker.topics.size;
    nodes.add("brief", large);
    await mostInOneTurn(() => broker.topics.size - before, 1);
    await nodes.remove("brief");
    await sleep(2000);
    expect([lines, broker.topics.size]).to.deep.equal([[], before]);
  });

  virtually("names what the options ask for and no node has, once", async () => {
    const { diagnostics } = startPublisher({
      nodes: ["pomp"],
      dataSets: { d: { fields: { x: "n/aa", y: "n/b" } }, e: { event: "n/a" } },
    });
    await sleep(10_000);
    expect(
      diagnostics.findings.map(({ topic, message, count }) => `${count} ${topic}: ${message}`),
    ).to.have.members([
      "1 nodes/pomp: there is no such node to publish; `xrce ls` lists them",
      "1 nodes/n/aa: there is no such variable to publish; did you mean n/a?",
      "1 nodes/n/a: there is no such event to publish; `xrce ls` lists them",
    ]);
  });
});
