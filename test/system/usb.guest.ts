import { execSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
// From the build, since a worker thread cannot load TypeScript.
import { simpleusb } from "../../agent/dist/drivers/simpleusb/index.js";
import { usb } from "../../agent/dist/drivers/usb/index.js";
import { describeDriver } from "../drivers/conformance.ts";
import { closeLater, eventually, expectError, startAgent } from "../support/harness.ts";

const context = { directory: join(import.meta.dirname, "../fixtures/usb") };
const patiently = { timeout: 50_000 };
const deviceFiles = () => readdirSync("/dev/bus/usb/001").filter((name) => name !== "001");

/** A program whose output can be waited for. */
function start(command, ...args) {
  const child = spawn(command, args, { stdio: ["ignore", "pipe", "pipe"] });
  const ended = once(child, "close");
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (output += chunk));
  return {
    async says(text) {
      await eventually(() => output.includes(text) || child.exitCode !== null);
      expect(output).to.include(text);
    },
    async close() {
      child.kill();
      return (await ended)[0];
    },
  };
}

function gadget(kind, order = "little") {
  let program;
  async function unplug() {
    await program?.close();
    await eventually(() => deviceFiles().length === 0);
  }
  return {
    async plug() {
      program = start(process.env.GADGET, kind, order);
      await program.says("configured");
    },
    hanging: () => program.says("hanging"),
    unplug,
    close: unplug,
  };
}

async function host(driver, device) {
  await closeLater(device).plug();
  const { connect } = await startAgent({ nodes: { device: await driver } });
  const node = await (await connect()).node("device");
  await node.waitFor("online", patiently);
  return node;
}

describeDriver(
  "usb",
  async () => {
    const device = gadget("current");
    return {
      ...device,
      driver: await usb("1209:0001;xrce;Prüfling;0042", context),
      call: (n) => ({ method: "add", args: [70_000, n], result: 70_000 + n }),
      hang(begin) {
        begin({ method: "hang", args: [1] });
        return device.hanging();
      },
      event: { name: "tick", cause: (node) => node.call("fire", 1) },
    };
  },
  patiently,
);

describe("the usb driver", () => {
  for (const generation of ["current", "old"]) {
    for (const order of ["little", "big"]) {
      it(`speaks the ${generation} protocol, ${order}-endian`, async () => {
        const node = await host(usb("1209:0001;;;0042", context), gadget(generation, order));
        expect(await node.call("add", 0x01ffff, 0x0102)).to.equal(0x020101);
        const ticks = node.watch("tick");
        await ticks.ready;
        await node.call("fire", 0x01ff);
        expect(await ticks.take(patiently)).to.deep.equal({ result0: 0x0200 });
      });
    }
  }

  it("names the remedy when another program has the device, or permission is lacking", async () => {
    const node = await host(usb("1209:0001", context), gadget("current"));
    const agent = [process.execPath, "../bin/xrce.js", "agent", "--listen", "udp://127.0.0.1:0"];
    const unprivileged = ["--inh-caps=-dac_override", "--bounding-set=-dac_override"];
    const rival = closeLater(start("setpriv", ...unprivileged, ...agent, "--node", "d=usb:1209:0001"));
    await rival.says("is in use by another program");
    chmodSync(`/dev/bus/usb/001/${deviceFiles()[0]}`, 0o444);
    await rival.says("/etc/udev/rules.d/70-xrce.rules");
    expect(await rival.close()).to.equal(0);
    expect(await node.call("add", 1, 2)).to.equal(3);
  });
});

describe("the simpleusb driver", () => {
  it("reads, writes and survives a STALL, and notices an unplug while idle", async () => {
    const device = gadget("register");
    const node = await host(simpleusb("register.yaml", context), device);
    await node.call("poke", 0, 0, 0x01ffff);
    expect(await node.call("peek", 0x0102, 0x0304)).to.deep.equal([0x0102, 0x0304, 0x020000]);
    await expectError(node.call("refuse", 0, 0), "CALL_FAILED", /STALL/);
    await node.call("clear", 0, 0);
    expect(await node.call("peek", 0, 0)).to.deep.equal([0, 0, 1]);
    expect(Buffer.from(await node.call("label", 0, 0)).toString()).to.equal("short".padEnd(16, "\0"));
    await device.unplug();
    await node.waitFor("offline", patiently);
  });

  it("survives an unplug in mid-call, and leaves no libusb thread behind", async () => {
    const threads = () => readdirSync("/proc/self/task").length;
    const device = gadget("register");
    const node = await host(simpleusb("register.conf", context), device);
    const before = threads();
    const pending = expectError(node.call("hang", 0, 0), "OFFLINE", /not plugged in/);
    await device.hanging();
    await device.unplug();
    await pending;
    await device.plug();
    await node.waitFor("online", patiently);
    expect(await node.call("peek", 1, 2)).to.deep.equal([1, 2, 1]);
    await eventually(() => threads() <= before);
  });

  it("closes the device without waiting for a hung transfer", async () => {
    const isOpen = () => execSync(`ls -l /proc/${process.pid}/fd || true`).includes("/dev/bus/usb");
    const device = gadget("register");
    const options = {
      vid: "1209",
      pid: "0001",
      timeout: 600_000,
      methods: { hang: { request: 3, read: { never: "u8" } } },
    };
    await closeLater(device).plug();
    const { agent, connect } = await startAgent({ nodes: { device: await simpleusb(options, context) } });
    const node = await (await connect()).node("device");
    await node.waitFor("online", patiently);
    const pending = expectError(node.call("hang", 0, 0), "OFFLINE");
    await device.hanging();
    expect(isOpen()).to.equal(true);
    await agent.removeNode("device");
    await pending;
    await eventually(() => !isOpen());
  });
});
