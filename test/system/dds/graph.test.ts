import { isDeepStrictEqual } from "node:util";
import { openLink } from "@xrce/transports";
import { expect } from "chai";
import { eventually } from "../../support/harness.ts";
import { binary, id, KEEP_ALL, StockClient } from "../../support/stock-client.ts";
import { addTwoInts, bridgeTests, plain } from "./bridge.ts";
import { PLAIN_TYPE } from "./peers.ts";

async function microRos(link, name, options = {}) {
  const board = await StockClient.connect(link, options);
  await board.create(id.participant(1), binary(0, { form: "participant", name }), 0x04);
  const { requestType, replyType, ...topics } = addTwoInts("/add");
  await board.writer("rt/imu", KEEP_ALL, PLAIN_TYPE);
  const commands = await board.reader("rt/cmd", KEEP_ALL, { typeName: PLAIN_TYPE });
  await board.service("replier", "/add", {
    ...topics,
    requestType: requestType.name,
    replyType: replyType.name,
  });
  return Object.assign(board, { commands });
}

const node = (namespace, name, prefix = "") => ({
  namespace,
  name,
  publishers: [`${prefix}/imu`],
  subscribers: [`${prefix}/cmd`],
  servers: [`${prefix}/add`],
  clients: [],
});

async function expectNodes(graph, nodes) {
  await eventually(() => isDeepStrictEqual(graph.nodes(), nodes), 20_000).catch(() => {});
  expect(graph.nodes()).to.deep.equal(nodes);
}

describe("the ROS 2 graph", function () {
  this.timeout(60_000);
  const { bridge, peer } = bridgeTests(35);

  for (const [vendor, gidSize] of [
    ["fast", 24],
    ["fast", 16],
    ["cyclone", 24],
    ["cyclone", 16],
  ]) {
    it(`shows boards as nodes to ${vendor} with Gids of ${gidSize} bytes, until they leave`, async () => {
      const [{ link }, other] = await Promise.all([bridge(), peer(vendor)]);
      const first = await microRos(link(), "/site/arm/left");
      await microRos(link(), "2nd board");
      await other.announce({ gidSize, name: "ros2cli" });
      const graph = await other.graph(gidSize);
      await expectNodes(graph, [node("/", "_nd_board"), node("/site/arm", "left")]);
      await first.logOut();
      await expectNodes(graph, [node("/", "_nd_board")]);
      await eventually(() => other.endpoints("rt/imu").length === 1);
    });
  }

  it("speaks the old form while anyone who needs it is there, since the new one can crash Humble", async () => {
    const [{ link }, humble, jazzy] = await Promise.all([bridge(), peer("fast"), peer("fast")]);
    await humble.announce({ gidSize: 24, name: "old" });
    await jazzy.announce({ gidSize: 16, name: "new" });
    const [old, recent] = [await humble.graph(24), await jazzy.graph(16)];
    await microRos(link(), "board");
    await eventually(() => old.nodes().some(({ name }) => name === "board"));
    await humble.close();
    await expectNodes(recent, [node("/", "board")]);
  });

  it("warns once of truncated samples, and goes on forwarding", async () => {
    const [{ agent, link, warnings }, other] = await Promise.all([bridge(), peer("fast")]);
    const board = await microRos(link(), "board");
    const writer = await other.writer("rt/cmd");
    await eventually(() => writer.matched === 1);
    for (const count of [1, 2]) {
      await other.announce({ gidSize: 24, name: "viewer", cut: 20 });
      await eventually(() => agent.stats.drops.malformed === count);
    }
    await writer.write({ index: 1 });
    await eventually(() => board.dataOf(board.commands).length === 1);
    expect(warnings().filter((line) => line.includes("skipped a sample of the ROS graph"))).to.have.length(1);
  });

  it("moves the topics, services and nodes of identical boards into their namespaces", async () => {
    const clients = { 1: { namespace: "a" }, 2: { namespace: "/b" } };
    const [{ link }, other] = await Promise.all([bridge({ clients }), peer("fast")]);
    const [a, b] = [await microRos(link(), "rover", { key: 1 }), await microRos(link(), "rover", { key: 2 })];
    await expectNodes(await other.graph(24), [node("/a", "rover", "/a"), node("/b", "rover", "/b")]);
    for (const [index, board] of [a, b].entries()) {
      const writer = await other.writer(`rt/${"ab"[index]}/cmd`);
      await eventually(() => writer.matched === 1);
      await writer.write({ index });
      await eventually(() => board.dataOf(board.commands).length > 0);
    }
    expect(
      [a, b].map((board) => board.dataOf(board.commands).map((data) => plain.decode(data).index)),
    ).to.deep.equal([[0], [1]]);
  });

  it("hides the commands, and drops the former self of a board that has reset", async () => {
    const [{ agent, connect }, other] = await Promise.all([
      bridge({ listen: ["udp://127.0.0.1:0"] }),
      peer("fast"),
    ]);
    const graph = await other.graph(24);
    await connect({ name: "xrce-cli", tool: true });
    const tool = {
      namespace: "/",
      name: "_xrce_cli",
      publishers: [],
      subscribers: [],
      servers: [],
      clients: [],
    };
    const former = await microRos(await openLink(agent.urls[1]), "rover");
    former.deaf = true;
    await microRos(await openLink(agent.urls[1]), "rover");
    await expectNodes(graph, [tool, node("/", "rover"), node("/", "rover")]);
    await expectNodes(graph, [tool, node("/", "rover")]);
    await eventually(() => other.endpoints("rt/imu").length === 1);
    // It was only asleep after all.
    former.deaf = false;
    await former.ping();
    await expectNodes(graph, [tool, node("/", "rover"), node("/", "rover")]);
  });
});
