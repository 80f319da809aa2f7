import { readdirSync } from "node:fs";
import { expect } from "chai";
import { gpio } from "../../agent/src/drivers/gpio/index.ts";
import { describeDriver } from "../drivers/conformance.ts";
import { closeLater, eventually, expectError, range, startAgent, takeMany } from "../support/harness.ts";
import { simulatedChip } from "./gpio-sim.ts";

const PATIENCE = { timeout: 30_000 };
const NOBODY = 65534;

const open = (options) => gpio(options, { directory: "/" });

describeDriver(
  "gpio",
  async () => {
    const chip = simulatedChip();
    return {
      ...chip,
      driver: await open("bench"),
      plug() {
        chip.plug();
        chip.apply(1, 1);
      },
      call: (n) => ({ method: "read", args: [n % 2], result: n % 2 }),
      event: {
        name: "gpio_changed",
        async cause(node) {
          await node.call("watch", 2);
          chip.apply(2, 1);
        },
      },
    };
  },
  { ...PATIENCE, neverPending: "every method is a synchronous ioctl" },
);

describe("the gpio driver", () => {
  let chip, host, node;

  beforeEach(async () => {
    chip = closeLater(simulatedChip());
    chip.plug();
    host = await startAgent({ nodes: { pins: await open({ chip: "bench" }) } });
    node = await (await host.connect()).node("pins");
    await node.waitFor("online", PATIENCE);
  });

  async function watch(pin) {
    const edges = node.watch("gpio_changed");
    await edges.ready;
    await node.call("watch", pin);
    return edges;
  }

  /** Why a driver with these options cannot connect. */
  const expectOffline = (options, code, reason) =>
    expectError(async () => (await open(options)).connect(undefined), code, reason);

  it("has aura's names under aura's ids", () => {
    expect(node.info.exports.map(({ id, name }) => `${id} ${name}`).join()).to.equal(
      "0 write,1 read,2 out,3 in,4 export,5 watch,6 gpio_changed,7 unexport,8 pull",
    );
  });

  it("keeps an output's level through read, out and export, and after its client has left", async () => {
    const client = await host.connect();
    await (await client.node("pins")).call("write", 3, 1);
    await client.close();
    for (const method of ["read", "out", "export"]) await node.call(method, 3);
    expect(range(5).map(chip.level)).to.deep.equal([0, 0, 0, 1, 0]);
    expect(await node.call("read", 3)).to.equal(1);
    await node.call("write", 3, 0);
    expect(chip.level(3)).to.equal(0);
  });

  it("turns a pin around only when told to", async () => {
    await node.call("in", 0);
    chip.apply(0, 1);
    expect(await node.call("read", 0)).to.equal(1);
    await expectError(node.call("write", 0, 0), "INVALID_ARGUMENT", /call out\(0\)/);
    await node.call("out", 0);
    expect(chip.level(0)).to.equal(0);
    await expectError(node.call("watch", 0), "INVALID_ARGUMENT", /call in\(0\)/);
    await expectError(node.call("pull", 0, "up"), "INVALID_ARGUMENT", /call in\(0\)/);
  });

  it("refuses a pin or a level that does not exist", async () => {
    for (const method of ["read", "out", "unexport"]) {
      await expectError(node.call(method, 8), "INVALID_ARGUMENT", /pins 0 to 7/);
    }
    await expectError(node.call("write", 0, 2), "INVALID_ARGUMENT", /0 or 1/);
  });

  it("names who holds a busy pin, and gets it once it is given back", async () => {
    await expectError(node.call("write", 7, 1), "BUSY", /pin 7 is held by "heater"/);
    host.agent.addNode("rival", await open(chip.path()));
    const rival = await (await host.connect()).node("rival");
    await rival.waitFor("online", PATIENCE);
    await node.call("export", 4);
    await expectError(rival.call("read", 4), "BUSY", /held by "xrce"/);
    await node.call("unexport", 4);
    expect(await rival.call("read", 4)).to.equal(0);
  });

  it("reports both edges in order, until the pin is a plain input again", async () => {
    const edges = await watch(2);
    chip.apply(2, 1, 0, 1);
    const seen = await takeMany(edges, 3);
    expect(seen.map(({ pin, value, missed }) => [pin, value, missed]).join(" ")).to.equal(
      "2,1,0 2,0,0 2,1,0",
    );
    expect(seen[0].nanoseconds < seen[2].nanoseconds).to.equal(true);
    expect(seen[2].nanoseconds < process.hrtime.bigint()).to.equal(true);

    await node.call("in", 2);
    await node.call("watch", 3);
    chip.apply(2, 0);
    chip.apply(3, 1);
    expect(await edges.take(PATIENCE)).to.include({ pin: 3, value: 1 });
  });

  it("biases an input, and goes on watching it", async () => {
    const edges = await watch(5);
    await node.call("pull", 5, "up");
    expect(await node.call("read", 5)).to.equal(1);
    chip.apply(5, 0);
    while ((await edges.take(PATIENCE)).value !== 0);
  });

  it("keeps the end of a storm of edges, and counts the rest", async () => {
    const edges = await watch(2);
    chip.apply(2, ...range(501, 1).map((n) => n % 2));
    const seen = await takeMany(edges, 64);
    expect(seen.map(({ missed }) => missed)).to.deep.equal([501 - 64, ...Array(63).fill(0)]);
    expect(seen.at(-1).value).to.equal(1);
  });

  it("fails the calls under way when unplugged, and repeats nothing when replugged", async () => {
    const descriptors = () => readdirSync("/proc/self/fd").length;
    const before = descriptors();
    const edges = await watch(2);
    await node.call("write", 3, 1);
    const calls = range(5).map(() => expectError(node.call("write", 3, 1), "OFFLINE", /no GPIO chip/));
    chip.unplug();
    await Promise.all(calls);

    chip.plug();
    await node.waitFor("online", PATIENCE);
    chip.apply(2, 1);
    expect(chip.level(3)).to.equal(0);
    expect(descriptors()).to.equal(before);
    expect(host.warnings().filter((line) => /is offline/.test(line))).to.have.length(1);
    await node.call("watch", 4);
    chip.apply(4, 1);
    expect(await edges.take(PATIENCE)).to.include({ pin: 4 });
  });

  it("goes offline when a watched chip vanishes, and lets go of it", async () => {
    await watch(2);
    const before = readdirSync("/proc/self/fd").length;
    chip.unplug();
    await node.waitFor("offline", PATIENCE);
    await eventually(() => readdirSync("/proc/self/fd").length === before - 2);
  });

  it("says why a chip cannot be used", async () => {
    await expectOffline("gpiochip9", "NOT_FOUND", /no GPIO chip at \/dev\/gpiochip9/);
    await expectOffline("./dev/null", "INVALID_ARGUMENT", /\/dev\/null is not a GPIO chip/);
    closeLater(simulatedChip()).plug();
    await expectOffline("bench", "INVALID_ARGUMENT", /share the label "bench"/);
  });

  it("names the remedy for a chip that it may not open", async () => {
    for (const driver of [await open("bench"), await open(chip.path())]) {
      process.seteuid(NOBODY);
      try {
        expect(() => driver.connect(undefined)).to.throw(/no permission to open \/dev\/gpiochip.*udev rule/);
      } finally {
        process.seteuid(0);
      }
    }
  });
});
