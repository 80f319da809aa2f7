import { closeSync } from "node:fs";
import { messageOf, XrceError } from "@xrce/protocol";
import type { SerialPort } from "serialport";
import { ignore } from "../base-link.ts";
import { loadOnMainThread } from "../optional.ts";
import { Descriptor, type Poller } from "./descriptor.ts";

/** As in `\\.\COM10`. serialport adds it, even where it is there already. */
const WINDOWS_DEVICE_PREFIX = /^\\\\\.\\/;

/** An open terminal. A failed read or write means that it is gone. */
export interface Device {
  /** Resolves to how many bytes came, at least one. */
  read(into: Buffer): Promise<number>;
  write(bytes: Buffer): Promise<void>;
  /** Resolves once the OS has sent what was written. A signal can make it fail on a sound device. */
  drain(): Promise<void>;
  /** Drops what the OS has not sent, which closing would wait for. */
  discard(): Promise<void>;
  close(): Promise<void>;
}

type Binding = typeof SerialPort.binding;
type BoundPort = Awaited<ReturnType<Binding["open"]>>;

/** The layer below serialport's stream, which would replay writes made while it was closed. */
export async function loadBinding(): Promise<Binding> {
  const { SerialPort } = await loadOnMainThread("A serial port", "serialport", () => import("serialport"));
  return SerialPort.binding;
}

/**
 * Opens `path` raw, 8N1, without flow control, and locks it. With `hupcl` the port's HUPCL flag is set,
 * and without it the flag stays as it is.
 */
export async function openDevice(path: string, baud: number, { hupcl = true } = {}): Promise<Device> {
  const port = await openBound(path, baud, { lock: true, hupcl });
  if (!("poller" in port)) return windowsDevice(port);
  const descriptor = new Descriptor(port.fd as number, port.poller);
  return {
    read: (into) => descriptor.read(into),
    write: (bytes) => descriptor.write(bytes),
    drain: () => port.drain(),
    discard: () => port.flush(),
    close() {
      descriptor.stop();
      return port.close();
    },
  };
}

async function windowsDevice(port: BoundPort): Promise<Device> {
  // serialport leaves RTS low here alone, which silences a board that heeds it. Virtual ports may have no lines.
  await port.set({ dtr: true, rts: true }).catch(ignore);
  return {
    async read(into) {
      const { bytesRead } = await port.read(into, 0, into.length);
      if (bytesRead === 0) throw new Error("end of file");
      return bytesRead;
    },
    write: (bytes) => port.write(bytes),
    drain: () => port.drain(),
    discard: () => port.flush(),
    close: () => port.close(),
  };
}

interface NativePty {
  open(columns: number, rows: number): { master: number; slave: number; pty: string };
}

/** Creates a raw pseudoterminal. `device` is its master side, and `path` names the other. */
export async function createPty(baud: number): Promise<{ device: Device; path: string }> {
  if (process.platform === "win32") {
    throw new XrceError(
      "UNSUPPORTED",
      "Windows has no pseudoterminals; use serial: on a virtual COM port pair",
    );
  }
  const native = await loadOnMainThread("A pseudoterminal", "@lydell/node-pty", loadNativePty);
  const { master, slave, pty: path } = native.open(80, 24);
  let held: BoundPort;
  try {
    // This makes the terminal raw, and holding it open keeps it from hanging up between clients.
    held = await openBound(path, baud, { lock: false });
  } catch (error) {
    closeSync(master);
    throw error;
  } finally {
    closeSync(slave);
  }

  // serialport does not export its poller's class.
  const PollerClass = (held as { poller: object }).poller.constructor as new (fd: number) => Poller;
  const descriptor = new Descriptor(master, new PollerClass(master));
  const device: Device = {
    read: (into) => descriptor.read(into),
    write: (bytes) => descriptor.write(bytes),
    drain: () => Promise.resolve(),
    discard: () => Promise.resolve(),
    close() {
      descriptor.stop();
      closeSync(master);
      return held.close();
    },
  };
  return { device, path };
}

/** The package's own `open` wraps both sides in streams that take the client's bytes and block on writes. */
async function loadNativePty(): Promise<NativePty> {
  const untyped = "@lydell/node-pty/requireBinary.js";
  const { requireBinary } = (await import(untyped)) as { requireBinary: (file: string) => NativePty };
  return requireBinary("pty.node");
}

async function openBound(
  path: string,
  baudRate: number,
  options: { lock: boolean; hupcl?: boolean },
): Promise<BoundPort> {
  const binding = await loadBinding();
  try {
    return await binding.open({ path: path.replace(WINDOWS_DEVICE_PREFIX, ""), baudRate, ...options });
  } catch (error) {
    throw openError(path, error);
  }
}

/** serialport's errors have no codes, only text. */
function openError(path: string, cause: unknown): XrceError {
  const text = messageOf(cause).replaceAll(path, "");
  const failed = `Cannot open ${path}`;
  if (/no such (file|device)|file not found/i.test(text)) {
    return new XrceError("NOT_FOUND", `${failed}: no such device; plug it in or check the path`, { cause });
  }
  if (/permission denied|not permitted/i.test(text)) {
    const remedy = `join the group that owns it, usually with "sudo usermod -aG dialout $USER", and log in again`;
    return new XrceError("DENIED", `${failed}: permission denied; ${remedy}`, { cause });
  }
  if (/cannot lock|resource busy|access denied/i.test(text)) {
    return new XrceError("ADDRESS_IN_USE", `${failed}: it is in use; stop the program that holds it`, {
      cause,
    });
  }
  const reason = /inappropriate ioctl/i.test(text) ? "it is not a serial port" : messageOf(cause);
  return new XrceError("LINK_FAILED", `${failed}: ${reason}`, { cause });
}
