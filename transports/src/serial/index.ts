import type { Endpoint } from "../endpoint.ts";
import type { Transport } from "../transport.ts";
import { Bus } from "./bus.ts";
import { createPty, loadBinding, openDevice } from "./device.ts";
import { SerialLink } from "./link.ts";
import { keepOpen } from "./listener.ts";
import { hasNominalRate } from "./pacer.ts";
import { DevicePort } from "./port.ts";

const DEFAULT_BAUD = 115_200;
const MAX_BAUD = 2 ** 31 - 1;
const AGENT_ADDRESS = 0;
const CLIENT_ADDRESS = 1;

interface Line {
  baud: number;
  /** Absent unless the URL states a rate and leaves pacing on. */
  pacedBaud?: number;
  /** The parameters that give a client the same line. */
  parameters: string[];
}

export const serial: Transport = {
  async open(endpoint) {
    endpoint.allowParameters("baud", "pace", "local", "remote");
    const local = endpoint.integer("local", 0, 0xff) ?? CLIENT_ADDRESS;
    const remote = endpoint.integer("remote", 0, 0xff) ?? AGENT_ADDRESS;
    const port = await openPort(pathOf(endpoint), lineOf(endpoint));
    return new SerialLink(endpoint, { local, remote }, port);
  },

  listen(endpoint) {
    const path = pathOf(endpoint);
    const { line, address, urlOf } = agentSide(endpoint);
    return async (events) => {
      // A missing device may come, but a missing package will not.
      await loadBinding();
      return keepOpen(new Bus(urlOf(path), path, address, events), () => openPort(path, line), events);
    };
  },
};

export const pty: Transport = {
  listen(endpoint) {
    if (endpoint.target !== "")
      throw endpoint.invalid("the system chooses the path; write pty: or pty:?baud=N");
    const { line, address, urlOf } = agentSide(endpoint);
    return async (events) => {
      const { device, path } = await createPty(line.baud);
      const bus = new Bus(urlOf(path), path, address, events);
      bus.attach(new DevicePort(path, device, line.pacedBaud), (cause) => events.device(bus.url, cause));
      events.device(bus.url);
      return { url: bus.url, recall: (id) => bus.recall(id), close: () => bus.close() };
    };
  },
};

async function openPort(path: string, { baud, pacedBaud }: Line): Promise<DevicePort> {
  const nominal = await hasNominalRate(path);
  return new DevicePort(path, await openDevice(path, baud), nominal ? undefined : pacedBaud);
}

function agentSide(endpoint: Endpoint): { line: Line; address: number; urlOf: (path: string) => string } {
  endpoint.allowParameters("baud", "pace", "local");
  const line = lineOf(endpoint);
  const address = endpoint.integer("local", 0, 0xff) ?? AGENT_ADDRESS;
  const query = [...line.parameters, ...(address === AGENT_ADDRESS ? [] : [`remote=${address}`])].join("&");
  return { line, address, urlOf: (path) => `serial:${path}${query && "?"}${query}` };
}

function pathOf(endpoint: Endpoint): string {
  if (endpoint.target === "") throw endpoint.invalid("name the device, as in serial:/dev/ttyUSB0");
  return endpoint.target;
}

function lineOf(endpoint: Endpoint): Line {
  const baud = endpoint.integer("baud", 1, MAX_BAUD);
  const paced = endpoint.integer("pace", 0, 1) !== 0;
  if (baud === undefined) return { baud: DEFAULT_BAUD, parameters: [] };
  if (paced) return { baud, pacedBaud: baud, parameters: [`baud=${baud}`] };
  return { baud, parameters: [`baud=${baud}`, "pace=0"] };
}
