/** The QoS that a board asks for beyond reliability, durability and history, and that of its services. */
import { expect } from "chai";
import { eventually, indexOf } from "../../support/harness.ts";
import { id, StockClient, UNLIMITED, xml } from "../../support/stock-client.ts";
import { addTwoInts, bridgeTests, plain } from "./bridge.ts";
import { PLAIN_TYPE } from "./peers.ts";

const TOPIC = `<topic><name>rt/t</name><dataType>${PLAIN_TYPE}</dataType></topic>`;
const inPartition = (name) => `<qos><partition><names><name>${name}</name></names></partition></qos>`;
const seconds = (count) => `<sec>${count}</sec>`;

/** A board with one writer or reader of rt/t, made from XML. */
async function boardWith(link, writing, { qos = "", group = "", more = "" } = {}) {
  const board = await StockClient.connect(link);
  const [parent, self, groupName, name] = writing
    ? [id.publisher(2), id.datawriter(1), "publisher", "data_writer"]
    : [id.subscriber(2), id.datareader(1), "subscriber", "data_reader"];
  await board.create(id.topic(1), xml(id.participant(1), TOPIC));
  await board.create(parent, xml(id.participant(1), `<${groupName}>${group}</${groupName}>`));
  expect(
    await board.create(self, xml(parent, `<${name}>${TOPIC}<qos>${qos}</qos>${more}</${name}>`)),
  ).to.equal(0);
  if (!writing) board.read(self, UNLIMITED);
  return {
    write: (index) => board.write(self, plain.encode({ index })),
    arrived: () => new Set(board.dataOf(self).map(indexOf)),
  };
}

describe("a board's policies in DDS", function () {
  this.timeout(60_000);
  const { bridge, peer } = bridgeTests(130);

  it("keep it within its partition", async () => {
    const [one, two, other] = await Promise.all([
      bridge({ name: "one" }),
      bridge({ name: "two" }),
      peer("fast"),
    ]);
    const [left, right, plainOne] = [inPartition("left"), inPartition("right"), ""];
    const writers = [];
    for (const group of [left, right, plainOne]) writers.push(await boardWith(one.link(), true, { group }));
    const [inLeft, reader] = [
      await boardWith(two.link(), false, { group: left }),
      await other.reader("rt/t"),
    ];
    await eventually(() => {
      writers.forEach((writer, index) => writer.write(index));
      return inLeft.arrived().size > 0 && reader.samples.length > 20;
    });
    expect([[...inLeft.arrived()], [...new Set(reader.samples.map(({ index }) => index))]]).to.deep.equal([
      [0],
      [2],
    ]);
    expect((await one.agent.status()).notes.map(({ message }) => message).join()).to.match(
      /a partition, which applies towards DDS peers/,
    );
  });

  const POLICIES = {
    deadline: `<deadline><period>${seconds(5)}</period></deadline>`,
    liveliness: `<liveliness><kind>MANUAL_BY_TOPIC</kind><lease_duration>${seconds(5)}</lease_duration></liveliness>`,
    ownership: "<ownership><kind>EXCLUSIVE</kind></ownership>",
  };
  for (const [policy, qos] of Object.entries(POLICIES)) {
    it(`match its reader only with writers that offer its ${policy}, and name the others`, async () => {
      const [one, two, other] = await Promise.all([
        bridge({ name: "one" }),
        bridge({ name: "two" }),
        peer("fast"),
      ]);
      const [writer, reader] = [
        await boardWith(one.link(), true, { qos }),
        await boardWith(two.link(), false, { qos }),
      ];
      const usual = await other.writer("rt/t");
      await eventually(() => (writer.write(1), reader.arrived().has(1)));
      await eventually(() => usual.incompatible.policy === policy);
      expect((await two.finding("qos-mismatch")).message).to.include(`sets the ${policy} policy`);
    });
  }

  it("let a retained sample expire with its lifespan", async () => {
    const [{ link }, other] = await Promise.all([bridge(), peer("fast")]);
    const early = await other.reader("rt/t", { durable: true });
    const brief = await boardWith(link(), true, {
      qos: "<lifespan><duration><nanosec>200000000</nanosec></duration></lifespan>",
    });
    const lasting = await boardWith(link(), true);
    await eventually(
      () => (brief.write(1), lasting.write(2), new Set(early.samples.map(({ index }) => index)).size === 2),
    );
    await new Promise((resolve) => setTimeout(resolve, 500));
    const late = await other.reader("rt/t", { durable: true });
    await eventually(() => late.matched === 2 && late.samples.length > 0);
    lasting.write(3);
    await eventually(() => late.samples.at(-1).index === 3);
    expect(late.samples.map(({ index }) => index)).to.deep.equal([2, 3]);
  });

  it("keep an endpoint out of DDS if they might confine it and cannot be applied", async () => {
    const [{ link, finding }, other] = await Promise.all([bridge(), peer("fast")]);
    await boardWith(link(), true, { more: "<propertiesPolicy/>" });
    await boardWith(link(), false);
    expect((await finding("refused")).message).to.match(/is not in DDS: it sets propertiesPolicy/);
    await eventually(() => other.endpoints("rt/t").length > 0);
    expect(other.endpoints("rt/t").map(({ side }) => side)).to.deep.equal(["reader"]);
  });

  const OVERRIDES = [
    [{}, { reader: [true, false], writer: [true, false] }],
    [{ "/add": { durability: "transient-local" } }, { reader: [true, false], writer: [true, true] }],
    [{ "/add": { reliability: "best-effort" } }, { reader: [false, false], writer: [false, false] }],
    [{ "rq/addRequest": { durability: "transient-local" } }, { reader: [true, true], writer: [true, false] }],
    [
      { "/**": { reliability: "best-effort", durability: "transient-local" } },
      { reader: [true, false], writer: [true, true] },
    ],
  ];
  for (const [qos, expected] of OVERRIDES) {
    it(`of a service follow the override ${JSON.stringify(qos)}`, async () => {
      const [{ connect }, other] = await Promise.all([bridge({ clients: { "*": { qos } } }), peer("fast")]);
      await (await connect()).serve("/add", ([a, b]) => [a + b], addTwoInts("/add"));
      const ends = () => [...other.endpoints("rq/addRequest"), ...other.endpoints("rr/addReply")];
      await eventually(() => ends().length === 2);
      expect(
        Object.fromEntries(ends().map(({ side, reliable, durable }) => [side, [reliable, durable]])),
      ).to.deep.equal(expected);
    });
  }

  it("never hand an old request to a new server, though both are durable", async () => {
    const qos = { "rq/addRequest": { durability: "transient-local" } };
    const start = (name) => bridge({ name, clients: { "*": { qos } } });
    const [calling, serving] = [await start("calling"), await start("serving")];
    const [caller, server, seen] = [await calling.connect(), await serving.connect(), []];
    for (const a of [1, 2]) {
      const service = await server.serve("/add", ([given]) => (seen.push(given), [0]), addTwoInts("/add"));
      await eventually(() => caller.request("/add", [a, 0], addTwoInts("/add")).catch(() => false));
      await eventually(() => caller.request("/add", [a + 10, 0], addTwoInts("/add")).catch(() => false));
      // The history goes with the acknowledgement, which follows the reply.
      await new Promise((resolve) => setTimeout(resolve, 200));
      await service.close();
    }
    expect(seen).to.deep.equal([1, 11, 2, 12]);
  });
});
