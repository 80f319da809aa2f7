/** Stands in for the `usb` package at the drivers' `UsbBus` seam. */
import { UsbError } from "../../agent/src/drivers/usb-host/bus.ts";
import { eventually, startAgent } from "../support/harness.ts";

export const fault = (kind) => new UsbError(kind, `fake ${kind}`);

export class FakeDevice {
  ids = { vid: 0x1209, pid: 0x0001 };
  strings = { vendor: "xrce", product: "Prüfling", serial: "0042" };
  /** Every vendor request that reached it. */
  requests = [];
  openError;
  isOpen = false;
  unplugged = () => {};

  constructor(public serve: (request) => unknown = () => {}) {}

  control(request) {
    if (request.type !== 0x80) {
      this.requests.push(request);
      return this.serve(request);
    }
    const text = ["\u0409", ...Object.values(this.strings)][request.value & 0xff];
    return [2 + 2 * text.length, 3, ...Buffer.from(text, "utf16le")];
  }
}

export class FakeBus {
  readonly #devices = new Map();
  readonly #watchers = new Set<() => void>();

  plug(device) {
    const [vendor, product, serial] = Object.values(device.strings).map((text, index) =>
      text ? index + 1 : 0,
    );
    this.#devices.set(device, { ...device.ids, device, strings: { vendor, product, serial } });
    for (const arrived of this.#watchers) arrived();
    return device;
  }

  unplug(device) {
    this.#devices.delete(device);
    device.unplugged();
  }

  async find({ vid, pid }) {
    return [...this.#devices.values()].filter((found) => found.vid === vid && found.pid === pid);
  }

  async open(descriptor, unplugged) {
    const { device } = descriptor;
    if (device.openError) throw device.openError;
    if (device.isOpen) throw new Error("opened twice");
    let failTransfer;
    device.isOpen = true;
    device.unplugged = () => {
      failTransfer?.(fault("gone"));
      unplugged();
    };
    return {
      control: async (request) => {
        if (failTransfer) throw new Error("two transfers at once");
        if (this.#devices.get(device) !== descriptor) throw fault("gone");
        const answer = await new Promise<any>((resolve, reject) => {
          failTransfer = reject;
          Promise.resolve(device.control(request)).then(resolve, reject);
        }).finally(() => (failTransfer = undefined));
        return Uint8Array.from(answer ?? []);
      },
      cancel: () => failTransfer?.(fault("other")),
      async claim() {},
      async close() {
        if (failTransfer) throw new Error("closed in mid-transfer");
        device.isOpen = false;
      },
    };
  }

  watch(arrived, signal) {
    this.#watchers.add(arrived);
    signal.addEventListener("abort", () => this.#watchers.delete(arrived));
  }
}

/** Its methods return their arguments, but `hold` keeps its reply until the test sends one. */
export class FakeAuraDevice extends FakeDevice {
  objects = ["\x01echo\x003\x003\x00", "\x01hold\x001\x001\x00", "\x00tick\x00\x007s2.\x00"];
  packets = [];
  info;

  constructor({ old = false, big = false, recipient = old ? 0 : 3, pollMs = 10 } = {}) {
    super(({ type, request, index, data }) => {
      if ((type & 3) !== recipient) throw fault("stall");
      const sizes = [this.objects.length, 0, 64, 0];
      if (request === 0)
        return this.info ?? (old ? [+big, ...sizes] : [+big, 16, 16, ...sizes, 0, 0, pollMs, 0]);
      if (request === 1) return Buffer.from(this.objects[index]);
      if (request === 3) return void (index === 1 || this.packets.push([index, 0, ...data]));
      if (this.packets.length === 0 && !old) throw fault("stall");
      return this.packets.shift()?.slice(0, data);
    });
  }

  get calls() {
    return this.requests.filter(({ request }) => request === 3).map(({ index, data }) => [index, ...data]);
  }
}

/** An agent with this driver as its node "device", and a client's view of that. */
export async function hostDriver(driver) {
  const host = await startAgent({ nodes: { device: driver } });
  const node = await (await host.connect()).node("device");
  return {
    ...host,
    node,
    offlineFor: (reason) => eventually(() => reason.test(node.info.reason ?? ""), 5000),
  };
}
