import { setTimeout as sleep } from "node:timers/promises";
import { defineNode, Measured } from "@xrce/agent";
import { expect } from "chai";
import { eventually, expectError, startAgent, takeMany } from "../support/harness.ts";

async function hold(declaration, handlers = {}) {
  const host = await startAgent();
  const device = host.agent.addNode(
    "n",
    defineNode({ variables: { v: declaration } }, () => ({ variables: { v: handlers } })),
  );
  return { host, device, node: await (await host.connect()).node("n") };
}

const valuesOf = (readings) => readings.map(({ value }) => value);

describe("a variable", () => {
  it("is read-only by default, and uncertain until it has a value", async () => {
    const { device, node } = await hold({ type: "f32", unit: "bar", description: "Inlet" });
    expect(node.info.exports[0]).to.include({ unit: "bar", description: "Inlet", writable: false });
    expect(await node.get("v")).to.include({ value: 0, quality: "uncertain" });
    await expectError(node.set("v", 1), "READ_ONLY");
    device.set("v", 2.5, { timestamp: new Date(1000) });
    expect(await node.get("v")).to.deep.equal({ value: 2.5, quality: "good", timestamp: new Date(1000) });
    await expectError(() => device.set("v", "high"), "INVALID_ARGUMENT", /v must be a number/);
  });

  it("tells its change callback who made the change", async () => {
    const changes = [];
    const changed = (value, { byClient }) => changes.push([value, byClient]);
    const { device, node } = await hold({ type: "u8", writable: true }, { changed });
    await node.set("v", 1);
    device.set("v", 2);
    device.set("v", 2);
    expect(changes).to.deep.equal([
      [1, true],
      [2, false],
    ]);
  });

  it("survives a change callback that throws", async () => {
    const { host, node } = await hold({ type: "u8", writable: true }, { changed: () => expect.fail("oops") });
    await node.set("v", 1);
    expect(host.warnings()).to.deep.equal(["node n: v: its change callback failed: oops"]);
  });

  it("gives a watcher its value, and then only what leaves the deadband or changes quality", async () => {
    const { device, node } = await hold({ type: "f64", initial: 10, deadband: 1 });
    const readings = node.watch("v");
    await readings.ready;
    for (const value of [10.5, 11, 11.5, 12, 9]) device.set("v", value);
    device.set("v", 9, { quality: "bad" });
    device.set("v", NaN, { quality: "bad" });
    expect(valuesOf(await takeMany(readings, 5))).to.deep.equal([10, 11.5, 9, 9, NaN]);
  });

  it("keeps a bounded history", async () => {
    const { device, node } = await hold({ type: "u64", history: 3 });
    for (const value of [1n, 2n, 3n, 2n ** 64n - 1n]) device.set("v", value);
    expect(valuesOf(await node.history("v"))).to.deep.equal([2n, 3n, 2n ** 64n - 1n]);
  });

  it("is read and written through its functions", async () => {
    let register = 1;
    const { node } = await hold(
      { type: "u8", writable: true },
      {
        read: async () => new Measured(register, { quality: "uncertain" }),
        write(value) {
          if (value > 100) throw new Error("too high");
          register = value * 2;
        },
      },
    );
    await node.set("v", 4);
    await expectError(node.set("v", 101), "CALL_FAILED", /too high/);
    expect(await node.get("v")).to.include({ value: 8, quality: "uncertain" });
  });

  it("is sampled only while someone watches, and never gives a watcher a stale value", async () => {
    let reads = 0;
    const { node } = await hold({ type: "u32", samplingInterval: 5 }, { read: () => ++reads });
    await sleep(30);
    expect(reads).to.equal(0);
    const readings = node.watch("v");
    expect(valuesOf(await takeMany(readings, 3))).to.deep.equal([1, 2, 3]);
    await readings.close();
    const stoppedAt = reads;
    await sleep(30);
    expect(reads).to.equal(stoppedAt);
    expect((await node.watch("v").take()).value).to.equal(stoppedAt + 1);
  });

  it("turns bad while its read function fails, and says so once", async () => {
    let failures = 3;
    const read = () => (failures-- > 0 ? expect.fail("no answer") : 7);
    const { host, node } = await hold({ type: "u8", samplingInterval: 1 }, { read });
    const readings = await takeMany(node.watch("v"), 2);
    expect(readings.map(({ value, quality }) => [value, quality])).to.deep.equal([
      [0, "bad"],
      [7, "good"],
    ]);
    expect(host.warnings()).to.deep.equal(["node n: v: reading it failed: no answer"]);
  });

  for (const backed of [false, true]) {
    it(`that is ${backed ? "backed" : "stored"} is read and written in ranges of any dimension`, async () => {
      let grid = [
        [1, 2, 3],
        [4, 5, 6],
      ];
      const type = { array: { array: "u8", length: 3 }, length: 2 };
      const handlers = backed ? { read: () => grid, write: (value) => void (grid = value) } : {};
      const { node } = await hold({ type, writable: true, initial: backed ? undefined : grid }, handlers);
      const range = [
        { start: 0, count: 2 },
        { start: 1, count: 1 },
      ];
      await node.set("v", [[20], [50]], { range });
      expect((await node.get("v", { range })).value).to.deep.equal([[20], [50]]);
      expect((await node.get("v", { range: { start: 1, count: 1 } })).value).to.deep.equal([[4, 50, 6]]);
      await expectError(
        node.get("v", { range: { start: 1, count: 2 } }),
        "INVALID_ARGUMENT",
        /outside the 2/,
      );
      await expectError(node.set("v", [[1]], { range }), "INVALID_ARGUMENT", /range of 2.*1 values/);
      await expectError(
        node.set("v", [[1]], { range: { start: 0, count: 1 } }),
        "INVALID_ARGUMENT",
        /u8\[3\]/,
      );
      await eventually(async () => String((await node.get("v")).value) === "1,20,3,4,50,6");
    });
  }
});
