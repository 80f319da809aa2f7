/** What `usb` and `simpleusb` share: finding a device, holding it, and saying why that failed. */
import { setTimeout as sleep } from "node:timers/promises";
import { messageOf, XrceError } from "@xrce/protocol";
import type { NodeDefinition } from "../../nodes/definition.ts";
import type { Connection, Driver } from "../../nodes/driver.ts";
import { faultOf, type UsbBus, type UsbDescriptor } from "./bus.ts";
import { areExclusive, describeMatch, hex, type Match, stringsMatch } from "./match.ts";
import { Pipe } from "./pipe.ts";

/** When a cable is pulled, transfers fail for a moment before the hub reports why. */
const UNPLUG_GRACE_MS = 400;

/** An open device that one node has to itself. */
export interface HeldDevice {
  readonly descriptor: UsbDescriptor;
  readonly pipe: Pipe;
  /** Aborts when the node lets go of the device. */
  readonly signal: AbortSignal;
  /** Takes the node offline; after a MALFORMED error, until the device is plugged in again. */
  fail(cause: unknown): Promise<never>;
}

type Start = (device: HeldDevice) => NodeDefinition<object> | Promise<NodeDefinition<object>>;

/** For each open device, the match of the node that keeps it, or a promise while one tries or closes it. */
const holders = new WeakMap<UsbDescriptor, Match | Promise<unknown>>();

export class UsbDeviceDriver implements Driver {
  readonly #bus: UsbBus;
  readonly #match: Match;
  readonly #start: Start;
  /** Devices that broke the protocol. Trying them again would only make the node flap. */
  readonly #shunned = new WeakMap<UsbDescriptor, XrceError>();
  /** Devices with the right ids and other strings. */
  readonly #strangers = new WeakSet<UsbDescriptor>();

  constructor(bus: UsbBus, match: Match, start: Start) {
    this.#bus = bus;
    this.#match = match;
    this.#start = start;
  }

  watch(retry: () => void, signal: AbortSignal): void {
    this.#bus.watch(retry, signal);
  }

  async connect(connection: Connection): Promise<NodeDefinition<object>> {
    const candidates = await this.#bus.find(this.#match);
    let obstacle: XrceError | undefined;
    for (const descriptor of candidates) {
      try {
        const definition = await this.#tryDevice(descriptor, connection);
        if (definition) return definition;
      } catch (error) {
        obstacle ??= this.#diagnose(descriptor, error);
      }
    }
    throw obstacle ?? this.#absent(candidates.length > 0);
  }

  async #tryDevice(
    descriptor: UsbDescriptor,
    connection: Connection,
  ): Promise<NodeDefinition<object> | undefined> {
    if (this.#strangers.has(descriptor)) return undefined;
    if (this.#shunned.has(descriptor)) throw this.#shunned.get(descriptor)!;
    let holder;
    while ((holder = holders.get(descriptor)) instanceof Promise) await holder;
    connection.signal.throwIfAborted();
    if (holder) {
      if (areExclusive(holder, this.#match)) return undefined;
      throw this.#offline("is held by another node; plug in one more, or tell them apart by serial");
    }
    const attempt = this.#hold(descriptor, connection);
    holders.set(
      descriptor,
      attempt.then(
        (definition) => (definition ? holders.set(descriptor, this.#match) : holders.delete(descriptor)),
        () => holders.delete(descriptor),
      ),
    );
    return attempt;
  }

  async #hold(
    descriptor: UsbDescriptor,
    connection: Connection,
  ): Promise<NodeDefinition<object> | undefined> {
    const { signal } = connection;
    let definition: NodeDefinition<object> | undefined;
    let unplugged = false;
    const handle = await this.#bus.open(descriptor, () => {
      unplugged = true;
      if (definition) connection.lost(this.#absent());
    });
    const pipe = new Pipe(handle);
    const fail = async (cause: unknown): Promise<never> => {
      if (faultOf(cause) && faultOf(cause) !== "gone") await sleep(UNPLUG_GRACE_MS, undefined, { signal });
      connection.lost(this.#diagnose(descriptor, cause));
      throw signal.reason;
    };
    try {
      if (!(await stringsMatch(this.#match, descriptor, pipe, signal))) {
        this.#strangers.add(descriptor);
        return undefined;
      }
      await handle.claim();
      const started = await this.#start({ descriptor, pipe, signal, fail });
      if (unplugged) throw this.#absent();
      signal.throwIfAborted();
      connection.defer(() => {
        const closing = pipe.close();
        const forget = (): boolean => holders.delete(descriptor);
        holders.set(descriptor, closing.then(forget, forget));
        return closing;
      });
      return (definition = started);
    } finally {
      if (!definition) await pipe.close();
    }
  }

  /** Finds the words for a failure, and remembers a device that broke the protocol. */
  #diagnose(descriptor: UsbDescriptor, error: unknown): XrceError {
    if (error instanceof XrceError) {
      if (error.code !== "MALFORMED") return error;
      const verdict = this.#offline(
        `breaks the protocol: ${error.message}; check its firmware, then replug it`,
      );
      this.#shunned.set(descriptor, verdict);
      return verdict;
    }
    switch (faultOf(error)) {
      case "gone":
        return this.#absent();
      case "denied":
        return this.#offline(`may not be opened by this user; ${this.#permissionRemedy()}`);
      case "busy":
        return this.#offline("is in use by another program; end that program");
      case "driverless":
        return this.#offline("has no driver that lets programs use it; on Windows, install WinUSB for it");
      default:
        return this.#offline(`does not respond (${messageOf(error)}); check its cable, firmware and driver`);
    }
  }

  #permissionRemedy(): string {
    if (process.platform !== "linux") return "end other programs that use it";
    const { vid, pid } = this.#match;
    const rule = `SUBSYSTEM=="usb", ATTR{idVendor}=="${hex(vid)}", ATTR{idProduct}=="${hex(pid)}", MODE="0660", GROUP="plugdev"`;
    return `put the line ${rule} in /etc/udev/rules.d/70-xrce.rules, join the group plugdev and replug it`;
  }

  #absent(idsMatch = false): XrceError {
    return this.#offline(
      idsMatch
        ? "is not plugged in, though one with those ids is; compare the strings with `lsusb -v`"
        : "is not plugged in; plug it in, and in a container mount /dev/bus/usb",
    );
  }

  #offline(predicate: string): XrceError {
    return new XrceError("OFFLINE", `USB device ${describeMatch(this.#match)} ${predicate}`);
  }
}
