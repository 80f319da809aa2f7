import { symlinkSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { install } from "@sinonjs/fake-timers";
import { listenOn, openLink } from "@xrce/transports";
import { expect } from "chai";
import fc from "fast-check";
import { hasNominalRate } from "../../transports/src/serial/pacer.ts";
import { DevicePort } from "../../transports/src/serial/port.ts";
import { deviceFolder, plugBoard } from "../support/pty.ts";
import { closeAfterEach, record, sample, until } from "./support.ts";

describe("serial pacing", () => {
  const own = closeAfterEach();

  /** Saturates, for 300 ms of virtual time, a line behind a buffer that takes everything at once. */
  async function saturate(baud, sizes) {
    const clock = install({ toFake: ["setTimeout", "clearTimeout", "setImmediate", "performance"] });
    const msPerByte = 10_000 / baud;
    const line = { idleAt: 0, worked: 0, longestWait: 0 };
    const done = async () => {};
    async function write({ length }) {
      line.idleAt = Math.max(line.idleAt, clock.now) + length * msPerByte;
      line.worked += length * msPerByte;
      line.longestWait = Math.max(line.longestWait, line.idleAt - clock.now);
    }
    const device = { read: () => new Promise(() => {}), write, drain: done, discard: done, close: done };
    try {
      const port = new DevicePort("line", device, baud);
      let count = 0;
      port.onDrain = () => port.write(new Uint8Array(sizes[count++ % sizes.length]));
      port.onDrain();
      await clock.tickAsync(300);
      await port.close();
      await clock.tickAsync(1);
      expect(clock.countTimers()).to.equal(0);
      return {
        ...line,
        use: line.worked / Math.max(line.idleAt, 300),
        longestMessage: Math.max(...sizes) * msPerByte,
      };
    } finally {
      clock.uninstall();
    }
  }

  it("keeps the line nearly full, yet lets a reply wait for at most 2 ms and one message", async () => {
    const bauds = fc.constantFrom(9600, 115_200, 921_600, 3_000_000);
    const sizes = fc.array(fc.integer({ min: 400, max: 1024 }), { minLength: 1, maxLength: 5 });
    await fc.assert(
      fc.asyncProperty(bauds, sizes, async (baud, sizes) => {
        const { use, longestWait, longestMessage } = await saturate(baud, sizes);
        expect(use).to.be.above(0.95);
        expect(longestWait).to.be.at.most(2.001 + longestMessage);
      }),
      { seed: 1, numRuns: 20 },
    );
  });

  // At 50 baud the message takes over a minute.
  for (const [query, paced] of [
    ["?baud=50", true],
    ["?baud=50&pace=0", false],
    ["?baud=50&pace=1", true],
    ["", false],
  ]) {
    it(`${paced ? "paces" : "does not pace"} serial:PATH${query}`, async () => {
      const path = own(deviceFolder()).path("board");
      const board = own(await plugBoard(path));
      let received = 0;
      board.port.onData = ({ length }) => (received += length);
      const link = own(await openLink(`serial:${path}${query}`));
      link.send(sample(0, 512));
      await until(() => received > 512);
      await (paced ? sleep(20) : until(() => !link.busy));
      expect(link.busy).to.equal(paced);
    });
  }

  it("paces at the default rate when asked to", async () => {
    const path = own(deviceFolder()).path("board");
    const board = own(await plugBoard(path));
    board.port.onData = () => {};
    const link = own(await openLink(`serial:${path}?pace=1`));
    const start = performance.now();
    link.send(sample(0, 3000));
    await until(() => !link.busy);
    // 3000 bytes take 260 ms at 115200 baud.
    expect(performance.now() - start).to.be.above(250);
  });

  it("knows a USB CDC device, also behind a link", async () => {
    for (const [name, nominal] of [
      ["ttyACM0", true],
      ["cu.usbmodem14101", true],
      ["ttyUSB0", false],
    ]) {
      const folder = own(deviceFolder());
      writeFileSync(folder.path(name), "");
      symlinkSync(folder.path(name), folder.path("by-id"));
      expect(await hasNominalRate(folder.path("by-id")), name).to.equal(nominal);
    }
  });

  it("hands a pseudoterminal's client the same pacing", async () => {
    for (const query of ["", "?baud=9600", "?baud=9600&pace=0", "?baud=9600&pace=1", "?pace=1"]) {
      const { url } = own(await record(listenOn(`pty:${query}`)));
      expect(url.replace(/^[^?]*/, "")).to.equal(query);
    }
  });
});
