/**
 * Reaches the poller that serialport keeps in each open port on Linux and macOS, which wraps a libuv poll handle.
 *
 * We read and write terminals ourselves, for the reasons that serial/descriptor.ts gives, and Node has no public way
 * to wait until a file descriptor is ready. serialport does not export the poller's class. It can be reached only
 * through an open port, so the check is made when a port is opened, before any byte is read or written.
 */
import { checkPrivateMembers } from "@xrce/common";

export const SERIALPORT = "serialport@13.0.0";

/** The part of serialport's poller that we use. */
export interface Poller {
  on(event: "readable" | "writable", listener: (error: Error | null) => void): unknown;
  poll(events: number): void;
  stop(): void;
}

/** Whether a port is a file descriptor that can be polled. One of Windows, or of serialport's mock, is not. */
export function isPollable(port: object): boolean {
  return process.platform !== "win32" && ("fd" in port || "poller" in port);
}

/** Returns the file descriptor and the poller of an open port. */
export function pollerOf(port: object): { fd: number; poller: Poller } {
  checkPrivateMembers(SERIALPORT, "BindingPort", port, { fd: "number", poller: "object" });
  const { fd, poller } = port as { fd: number; poller: Poller };
  checkPrivateMembers(SERIALPORT, "Poller", poller, { on: "function", poll: "function", stop: "function" });
  return { fd, poller };
}

/** Creates a poller for another file descriptor, with the class of an open port's poller. */
export function createPoller(port: object, fd: number): Poller {
  const PollerClass = pollerOf(port).poller.constructor as new (fd: number) => Poller;
  return new PollerClass(fd);
}
