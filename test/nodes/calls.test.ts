import { defineNode, XrceError } from "@xrce/agent";
import { cbor, connect } from "@xrce/client";
import { fromHex, toHex } from "@xrce/protocol";
import { expect } from "chai";
import { closeLater, eventually, expectError, range, startAgent } from "../support/harness.ts";
import { keepLast, StockClient } from "../support/stock-client.ts";

/** A node whose `work` method ends only when the test says so. */
async function startRig(declared = {}, options = {}) {
  const started = [];
  const definition = defineNode(
    {
      methods: {
        work: { args: [["n", "u32"]], returns: [["n", "u32"]] },
        brief: { args: [["n", "u32"]], returns: [["n", "u32"]], timeout: 30 },
        divide: {
          args: [
            ["a", "u8"],
            ["b", "i64"],
          ],
          returns: [
            ["quotient", "f64"],
            ["exact", "bool"],
          ],
        },
        wrong: { returns: [["n", "u8"]] },
      },
      events: { tripped: { fields: { line: "u8", amps: "f32" } } },
      variables: { speed: { type: "u16", initial: 5, writable: true } },
      ...declared,
    },
    () => {
      const work = (n, { signal }) =>
        new Promise((resolve) => started.push({ n, signal, finish: () => resolve(n) }));
      const divide = (a, b) => {
        if (b === 0n) throw new XrceError("INVALID_ARGUMENT", "b is zero");
        if (b < 0n) throw new Error("jammed");
        return [a / Number(b), a % Number(b) === 0];
      };
      return { methods: { work, brief: work, divide, wrong: () => 256 } };
    },
  );
  const host = await startAgent(options);
  const rig = host.agent.addNode("rig", definition);
  const client = await host.connect();
  return { host, rig, client, started, node: await client.node("rig") };
}

describe("calls to a node", () => {
  it("go by name or id, with several results", async () => {
    const { node } = await startRig();
    expect(await node.call("divide", 6, 4)).to.deep.equal([1.5, false]);
    expect(await node.call(2, 6, 3n, { timeout: 5000 })).to.deep.equal([2, true]);
  });

  it("fail with a code and the cause", async () => {
    const { client, node } = await startRig();
    await expectError(node.call("divide", 256, 1), "INVALID_ARGUMENT", /a of divide must be/);
    await expectError(node.call("divide", 1), "INVALID_ARGUMENT", /takes \(a: u8, b: i64\)/);
    await expectError(node.call("divide", 1, 0), "INVALID_ARGUMENT", /b is zero/);
    await expectError(node.call("divide", 1, -1), "CALL_FAILED", /jammed/);
    await expectError(node.call("wrong"), "CALL_FAILED", /wrong ran, but.*256/);
    await expectError(node.call("speed"), "NOT_FOUND", /it has work, brief/);
    await expectError(client.node("rigg"), "NOT_FOUND", /it has rig/);
  });

  it("fail, and the node goes on, whatever a handler throws", async () => {
    const host = await startAgent();
    const thrown = [
      Object.create(null),
      Object.assign(new Error(), { message: 7 }),
      { code: "BUSY", message: "hot" },
      undefined,
    ];
    const declaration = {
      methods: { fail: { args: [["n", "u8"]] }, slip: {} },
      variables: { v: { type: "u8" } },
    };
    const fail = (n) => {
      throw thrown[n];
    };
    host.agent.addNode(
      "n",
      defineNode(declaration, (self) => ({ methods: { fail, slip: () => self.set("v", 256) } })),
    );
    const node = await (await host.connect()).node("n");
    for (const [n, code] of ["CALL_FAILED", "CALL_FAILED", "BUSY", "CALL_FAILED"].entries())
      await expectError(node.call("fail", n), code);
    await expectError(node.call("slip", undefined), "CALL_FAILED", /v must be/);
  });

  it("run one at a time, in order, and each caller gets its own reply", async () => {
    const { host, node, started } = await startRig();
    const other = await (await host.connect()).node("rig");
    const results = Promise.all(range(6).map((n) => (n % 2 ? other : node).call("work", n)));
    for (const count of range(6, 1)) {
      await eventually(() => started.length >= count);
      await node.get("speed");
      expect(started).to.have.length(count);
      started.at(-1).finish();
    }
    expect(await results).to.deep.equal(range(6));
  });

  it("run side by side where the node allows it", async () => {
    const { node, started } = await startRig({ concurrency: 3 });
    const results = Promise.all(range(3).map((n) => node.call("work", n)));
    await eventually(() => started.length === 3);
    for (const call of started.toReversed()) call.finish();
    expect(await results).to.deep.equal(range(3));
  });

  it("time out, and the late result answers no other call", async () => {
    const { node, started } = await startRig();
    await expectError(node.call("brief", 1), "TIMEOUT", /did not finish in 30 ms/);
    const next = node.call("work", 2);
    await eventually(() => started.length === 2);
    expect(started.map(({ signal }) => signal.aborted)).to.deep.equal([true, false]);
    for (const call of started) call.finish();
    expect(await next).to.equal(2);
  });

  it("never run once they are cancelled or overdue in the queue", async () => {
    const { client, node, started } = await startRig();
    const [running, waiting] = [new AbortController(), new AbortController()];
    const cancelled = [running, waiting].map(({ signal }, n) =>
      expectError(node.call("work", n, { signal }), "ABORTED"),
    );
    await expectError(node.call("brief", 2), "TIMEOUT", /was not run/);
    waiting.abort();
    running.abort();
    await Promise.all(cancelled);
    await node.call("divide", 1, 1);
    await client.ping();
    expect(started.map(({ n, signal }) => [n, signal.aborted])).to.deep.equal([[0, true]]);
  });

  it("fail at once when the agent stops", async () => {
    const { host, node, started } = await startRig({}, { listen: ["udp://127.0.0.1:0"] });
    const remote = await closeLater(await connect(host.agent.urls[1])).node("rig");
    const pending = [node, remote].map((target) =>
      expectError(target.call("work", 0), "OFFLINE", /the agent is stopping/),
    );
    await remote.get("speed");
    await eventually(() => started.length === 1);
    await host.agent.close();
    await Promise.all(pending);
  });

  it("still run when their caller merely leaves", async () => {
    const { host, node, started } = await startRig();
    const first = node.call("work", 0);
    await eventually(() => started.length === 1);
    const leaving = await host.connect();
    const orphan = expectError((await leaving.node("rig")).call("work", 1), "CLOSED");
    await leaving.close();
    started[0].finish();
    await Promise.all([first, orphan]);
    expect(started.map(({ n }) => n)).to.deep.equal([0, 1]);
  });
});

describe("the wire contract", () => {
  it("is plain CBOR for the type xrce::Cbor", async () => {
    const { client, rig } = await startRig();
    const call = (name, request) => client.request(`nodes/${name}`, request, { type: cbor });
    const durable = { type: cbor, durability: "transient-local" };
    expect(await call("rig/divide", [6, 4])).to.deep.equal([0, 1.5, false]);
    expect(await call("rig/divide", [1, -1])).to.deep.equal([3, "jammed"]);
    expect((await call("rig/divide", { a: 1 }))[0]).to.equal(4);
    expect([(await call("rig/nope", []))[0], (await call("nope/x", []))[0]]).to.deep.equal([5, 5]);
    expect(await call("rig/speed/set", [9])).to.deep.equal([0]);
    expect((await call("rig/speed/get", [])).slice(0, 3)).to.deep.equal([0, 9, "good"]);
    expect(await (await client.subscribe("nodes/rig/speed", durable)).take()).to.include({
      value: 9,
      quality: "good",
    });
    expect((await (await client.subscribe("nodes", durable)).take())[0]).to.include({
      name: "rig",
      status: "online",
    });
    const events = await client.subscribe("nodes/rig/tripped", durable);
    rig.emit("tripped", { line: 1, amps: 2.5 });
    expect(await events.take()).to.deep.equal({ line: 1, amps: 2.5 });
  });

  it("is little-endian CDR for firmware, in any domain", async () => {
    const { host, rig } = await startRig();
    const board = await StockClient.connect(host.link(), { domain: 42 });
    const next = async (entity) =>
      toHex((await board.next(({ type, objectId }) => type === "DATA" && objectId === entity)).data);
    const call = async (name, hex) => {
      const requester = (await board.service("requester", `nodes/rig/${name}`)).id;
      board.write(requester, fromHex(hex));
      return (await next(requester)).slice(8);
    };
    expect(await call("divide", "06ffffffffffffff" + "0400000000000000")).to.equal(
      "0000000000000000" + "000000000000f83f" + "00",
    );
    expect(await call("divide", "0100000000000000" + "ffffffffffffffff")).to.equal(
      "03000000" + "07000000" + "6a616d6d656400",
    );
    expect(Buffer.from(await call("divide", "06"), "hex").toString()).to.match(
      /^.\0\0\0.*takes \(a: u8, b: i64\)/s,
    );

    const [speed, tripped] = [
      await board.reader("nodes/rig/speed", keepLast(1)),
      await board.reader("nodes/rig/tripped", keepLast(1)),
    ];
    const samples = Promise.all([next(speed), next(tripped)]);
    rig.set("speed", 0x102, { quality: "uncertain", timestamp: new Date(3) });
    rig.emit("tripped", { line: 1, amps: 2.5 });
    expect(await samples).to.deep.equal([
      "02010000" + "01000000" + "0300000000000000",
      "01000000" + "00002040",
    ]);
    expect(await call("speed/get", "")).to.equal(
      "00000000" + "02010000" + "0100000000000000" + "0300000000000000",
    );
  });
});
