// A pseudoterminal has no DTR line, but keeps the HUPCL flag by which the system decides to lower it.
import { execFileSync } from "node:child_process";
import { openLink } from "@xrce/transports";
import { openSerialPort } from "@xrce/transports/host";
import { expect } from "chai";
import { logOf, serve } from "../support/cli.ts";
import { closeLater } from "../support/harness.ts";
import { deviceFolder, plugBoard } from "../support/pty.ts";

describe("a serial port's HUPCL flag", function () {
  this.timeout(60_000);
  let path, board;

  const stty = (setting) =>
    execFileSync("stty", [process.platform === "linux" ? "-F" : "-f", path, setting], { encoding: "utf8" });
  const flag = () => /-?hupcl/.exec(stty("-a"))[0];

  beforeEach(async () => {
    path = closeLater(deviceFolder()).path("board");
    board = closeLater(await plugBoard(path));
    // Real ports start with the flag set too.
    expect(flag()).to.equal("hupcl");
  });

  for (const signal of ["SIGTERM", "SIGKILL"]) {
    it(`is cleared by a listener, and stays clear after ${signal} and a restart`, async () => {
      for (const run of ["first", "second"]) {
        const agent = await serve(`serial -D ${path} -b 57600`);
        expect(flag(), run).to.equal("-hupcl");
        expect(stty("speed")).to.equal("57600\n");
        await agent.stop(signal);
        expect(flag(), run).to.equal("-hupcl");
        expect(logOf(agent).filter((line) => line.startsWith("warn"))).to.deep.equal([]);
      }
    });
  }

  it("is cleared on a device that comes later, each time it is plugged in", async () => {
    // A child would inherit the pseudoterminal and keep it alive, so the agent starts without it.
    await board.close();
    const agent = await serve(`serial -D ${path}`);
    for (const times of [1, 2]) {
      await agent.until(() => agent.stderr.split("Waiting for").length > times);
      board = closeLater(await plugBoard(path));
      await agent.until(() => agent.stderr.split("Opened").length > times);
      expect(flag()).to.equal("-hupcl");
      await board.close();
    }
  });

  it("is set by a listener with hupcl=1, by a link, and by the serial node driver's port", async () => {
    for (const open of [
      () => serve(`--listen serial:${path}?hupcl=1`),
      () => openLink(`serial:${path}`),
      () => openSerialPort(path, 115200),
    ]) {
      stty("-hupcl");
      await (await open()).close();
      expect(flag(), String(open)).to.equal("hupcl");
    }
  });

  it("is named in a warning if it cannot be cleared, and the port is used anyway", async () => {
    const agent = await serve(`serial -D ${path}`, { env: { PATH: "/nowhere" } });
    expect(logOf(agent).join("\n"))
      .to.match(/^warn: The board on .* may reset .*stty is not on the PATH.*hupcl=1/m)
      .and.include(`Opened serial:${path}`);
  });
});
