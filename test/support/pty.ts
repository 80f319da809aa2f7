import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { createPty } from "../../transports/src/serial/device.ts";
import { DevicePort } from "../../transports/src/serial/port.ts";

/** A folder for the names of devices that come and go. */
export function deviceFolder() {
  const folder = mkdtempSync(join(tmpdir(), "xrce-pty-"));
  return {
    path: (name) => join(folder, name),
    close: () => rmSync(folder, { recursive: true, force: true }),
  };
}

/** Makes a serial device appear at `path`. The test plays the board through `port`. Needs only Node. */
export async function plugBoard(path) {
  const pty = await createPty(115200);
  const port = new DevicePort(pty.path, pty.device);
  symlinkSync(pty.path, path);
  return {
    port,
    async close() {
      rmSync(path, { force: true });
      await port.close();
    },
  };
}

/** Makes a device appear at `path` that reads nothing until the test calls `device.read`. */
export async function plugDeafBoard(path) {
  const { device, path: target } = await createPty(115200);
  symlinkSync(target, path);
  return { device, close: () => device.close() };
}

/** Makes two serial devices appear, joined as by a null-modem cable. Needs socat. */
export async function plugCable(oneEnd, otherEnd) {
  const ends = [oneEnd, otherEnd];
  const socat = spawn(
    "socat",
    ends.map((path) => `pty,raw,echo=0,link=${path}`),
    { stdio: "ignore" },
  );
  await once(socat, "spawn");
  const exited = once(socat, "exit");
  while (!ends.every((path) => existsSync(path))) {
    if (socat.exitCode !== null) throw new Error(`socat ended with status ${socat.exitCode}`);
    await sleep(5);
  }
  return {
    async close() {
      socat.kill();
      await exited;
    },
  };
}
