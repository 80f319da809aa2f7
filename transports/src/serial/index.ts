import type { Endpoint } from "../endpoint.ts";
import type { Transport } from "../transport.ts";
import { Bus } from "./bus.ts";
import { createPty, loadBinding } from "./device.ts";
import { SerialLink } from "./link.ts";
import { keepOpen } from "./listener.ts";
import { DevicePort, openSerialPort } from "./port.ts";

const DEFAULT_BAUD = 115_200;
const MAX_BAUD = 2 ** 31 - 1;
const AGENT_ADDRESS = 0;
const CLIENT_ADDRESS = 1;

export const serial: Transport = {
  async open(endpoint) {
    endpoint.allowParameters("baud", "local", "remote");
    const local = endpoint.integer("local", 0, 0xff) ?? CLIENT_ADDRESS;
    const remote = endpoint.integer("remote", 0, 0xff) ?? AGENT_ADDRESS;
    const port = await openSerialPort(pathOf(endpoint), baudOf(endpoint));
    return new SerialLink(endpoint, { local, remote }, port);
  },

  listen(endpoint) {
    const path = pathOf(endpoint);
    const { baud, address, urlOf } = agentSide(endpoint);
    return async (events) => {
      // A missing device may come, but a missing package will not.
      await loadBinding();
      return keepOpen(new Bus(urlOf(path), path, address, events), () => openSerialPort(path, baud), events);
    };
  },
};

export const pty: Transport = {
  listen(endpoint) {
    if (endpoint.target !== "")
      throw endpoint.invalid("the system chooses the path; write pty: or pty:?baud=N");
    const { baud, address, urlOf } = agentSide(endpoint);
    return async (events) => {
      const { device, path } = await createPty(baud);
      const bus = new Bus(urlOf(path), path, address, events);
      bus.attach(new DevicePort(path, device), (cause) => events.device(bus.url, cause));
      events.device(bus.url);
      return { url: bus.url, close: () => bus.close() };
    };
  },
};

function agentSide(endpoint: Endpoint): { baud: number; address: number; urlOf: (path: string) => string } {
  endpoint.allowParameters("baud", "local");
  const baud = baudOf(endpoint);
  const address = endpoint.integer("local", 0, 0xff) ?? AGENT_ADDRESS;
  const remote = address === AGENT_ADDRESS ? "" : `&remote=${address}`;
  return { baud, address, urlOf: (path) => `serial:${path}?baud=${baud}${remote}` };
}

function pathOf(endpoint: Endpoint): string {
  if (endpoint.target === "") throw endpoint.invalid("name the device, as in serial:/dev/ttyUSB0");
  return endpoint.target;
}

function baudOf(endpoint: Endpoint): number {
  return endpoint.integer("baud", 1, MAX_BAUD) ?? DEFAULT_BAUD;
}
