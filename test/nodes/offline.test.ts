import { createAgent, defineNode } from "@xrce/agent";
import { fromHex } from "@xrce/protocol";
import { expect } from "chai";
import { closeLater, eventually, expectError, range, startAgent, takeMany } from "../support/harness.ts";
import { keepLast, StockClient } from "../support/stock-client.ts";
import { sleep, virtually } from "../support/virtual-time.ts";

const TABLE = {
  methods: { move: { args: [["steps", "u16"]] } },
  events: { bump: { fields: { force: "u8" } } },
  variables: { position: { type: "u16", initial: 0 } },
};

/** A device that the test plugs in with any table. Its `move` never ends. */
async function startRig() {
  let table, connection, retry;
  const rig = { moves: [] };
  const driver = {
    watch: (callback) => (retry = callback),
    connect(attempt) {
      if (!table) throw new Error("not plugged in");
      connection = attempt;
      return defineNode(table, (self) => {
        rig.device = self;
        return { methods: { move: (steps) => new Promise(() => rig.moves.push(steps)) } };
      });
    },
  };
  const host = await startAgent({ nodes: { n: driver } });
  const node = await (await host.connect()).node("n");
  return Object.assign(rig, {
    host,
    node,
    plug(next = TABLE) {
      table = next;
      retry();
      return node.waitFor("online");
    },
    unplug() {
      table = undefined;
      connection.lost(new Error("unplugged"));
      return node.waitFor("offline");
    },
  });
}

describe("a node that goes offline", () => {
  it("fails running and queued calls at once, and never replays them", async () => {
    const rig = await startRig();
    await rig.plug();
    const calls = range(3).map((steps) =>
      expectError(rig.node.call("move", steps), "OFFLINE", /n is offline: unplugged/),
    );
    await rig.node.get("position");
    await rig.unplug();
    await Promise.all(calls);
    await expectError(rig.node.call("move", 3), "OFFLINE");
    await rig.plug();
    await rig.node.get("position");
    expect(rig.moves).to.deep.equal([0]);
  });

  it("tells clients of each change of status and of table", async () => {
    const rig = await startRig();
    const [statuses, tables] = [[], []];
    rig.node.on("status", ({ status }) => statuses.at(-1) === status || statuses.push(status));
    const stop = rig.node.on("table", ({ exports }) => tables.push(exports.length));
    await expectError(rig.node.waitFor("online", { timeout: 10 }), "TIMEOUT", /n to be online/);
    for (const table of [TABLE, TABLE, { methods: TABLE.methods }]) {
      await rig.plug(table);
      await rig.unplug();
    }
    stop();
    await rig.plug();
    expect(statuses.slice(-7).join()).to.equal("online,offline,online,offline,online,offline,online");
    expect(tables).to.deep.equal([3, 1]);
  });

  it("keeps subscriptions by name and signature, even from before it was first seen and under a new id", async () => {
    const rig = await startRig();
    const [bumps, positions] = [rig.node.watch("bump"), rig.node.watch("position")];
    await rig.plug();
    expect(await positions.take()).to.include({ quality: "good" });
    await rig.unplug();
    await rig.plug({ ...TABLE, events: { first: {}, ...TABLE.events } });
    rig.device.emit("bump", { force: 3 });
    expect(await bumps.take()).to.deep.equal({ force: 3 });
    expect((await takeMany(positions, 2)).map(({ quality }) => quality)).to.deep.equal(["bad", "good"]);
  });

  it("reports a changed signature, and gives old subscribers and callers none of the new bytes", async () => {
    const rig = await startRig();
    await rig.plug();
    const bumps = rig.node.watch("bump");
    const board = await StockClient.connect(rig.host.link());
    const reader = await board.reader("nodes/n/bump", keepLast(1));
    const requester = (await board.service("requester", "nodes/n/move")).id;
    board.write(requester, fromHex("0100"));
    await eventually(() => rig.moves.length === 1);
    await rig.unplug();
    await rig.plug({
      methods: { move: { args: [["steps", "i16"]] } },
      events: { bump: { fields: { force: "f32" } } },
    });

    rig.device.emit("bump", { force: 1.5 });
    await expectError(bumps.take(), "SIGNATURE_CHANGED", /from {force: u8} to {force: f32}/);
    board.write(requester, fromHex("ffff"));
    await eventually(() => board.dataOf(requester).length === 2);
    expect(board.dataOf(requester).map((reply) => reply[4])).to.deep.equal([2, 9]);
    expect([board.dataOf(reader), rig.moves]).to.deep.equal([[], [1]]);
    expect(rig.host.warnings().join()).to.match(/nodes\/n\/bump: the signature changed/);
  });

  it("brings every event to a catch-all, also new ones, in a bounded queue", async () => {
    const rig = await startRig();
    await rig.plug();
    const events = rig.node.events({ depth: 3 });
    await events.ready;
    for (const force of range(5)) rig.device.emit("bump", { force });
    await eventually(() => events.dropped === 2);
    expect(range(4).map(() => events.poll()?.fields.force)).to.deep.equal([2, 3, 4, undefined]);

    await rig.unplug();
    await rig.plug({ events: { spark: {} } });
    await rig.node.watch("spark").ready;
    rig.device.emit("spark");
    expect(await events.take()).to.deep.equal({ name: "spark", fields: {} });
  });

  virtually("is retried at a bounded rate, however its driver behaves, and logged once", async () => {
    let attempts = 0;
    const driver = {
      watch(retry, signal) {
        const timer = setInterval(retry, 1);
        signal.addEventListener("abort", () => clearInterval(timer));
      },
      connect({ defer }) {
        attempts++;
        defer(() => expect.fail("cannot release"));
        throw new Error("babbling");
      },
    };
    const host = await startAgent({ nodes: { n: driver } });
    await sleep(10_000);
    expect(attempts).to.be.within(90, 101);
    expect(host.warnings()).to.deep.equal([
      "node n is offline: babbling",
      "node n: releasing its device failed: cannot release",
    ]);
  });

  virtually("does not hold up the agent's end when its driver hangs", async () => {
    const never = () => new Promise(() => {});
    const agent = closeLater(
      await createAgent({ nodes: { n: { connect: ({ defer }) => (defer(never), never()) } } }),
    );
    await agent.close();
    expect(performance.now()).to.be.at.most(1000);
  });
});
