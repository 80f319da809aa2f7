// The checks that guard our use of what serialport and node-pty do not export.

import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { expect } from "chai";
import { NODE_PTY, nativePtyOf } from "../../transports/src/patches/node-pty-binding.ts";
import { pollerOf, SERIALPORT } from "../../transports/src/patches/serialport-poller.ts";
import { createPty, openDevice } from "../../transports/src/serial/device.ts";
import { asPlatform } from "../support/platform.ts";
import { expectFailure } from "./support.ts";

const { SerialPort } = createRequire(import.meta.resolve("@xrce/transports"))("serialport");

describe("the patches of the transports' libraries", () => {
  const { binding } = SerialPort;
  afterEach(() => {
    SerialPort.binding = binding;
  });

  it("name the versions that the package depends on", () => {
    const manifest = JSON.parse(
      readFileSync(new URL("../../transports/package.json", import.meta.url), "utf8"),
    );
    const pinned = Object.entries(manifest.optionalDependencies).map((entry) => entry.join("@"));
    expect(pinned).to.include.members([SERIALPORT, NODE_PTY]);
  });

  for (const [what, open] of Object.entries({
    "a serial port": () => openDevice("board", 115200),
    "a pseudoterminal": () => createPty(115200),
  })) {
    it(`refuse ${what} if serialport has no poller, and close the port`, async () => {
      let closed = false;
      SerialPort.binding = { open: async () => ({ fd: 99, close: async () => (closed = true) }) };
      // Only POSIX systems use the poller.
      await asPlatform("linux", () =>
        expectFailure(open, "UNSUPPORTED", /BindingPort\.poller is missing.*serialport@\d/),
      );
      expect(closed).to.equal(true);
    });
  }

  it("report a missing method of serialport's poller", async () => {
    const port = { fd: 99, poller: { on() {}, stop() {} } };
    await expectFailure(() => pollerOf(port), "UNSUPPORTED", /Poller\.poll is missing.*serialport@\d/);
  });

  it("report a missing loader or binding of node-pty", async () => {
    await expectFailure(() => nativePtyOf({}), "UNSUPPORTED", /\.requireBinary is missing.*node-pty@\d/);
    const loader = { requireBinary: () => ({}) };
    await expectFailure(() => nativePtyOf(loader), "UNSUPPORTED", /pty\.node\.open is missing.*node-pty@\d/);
  });
});
