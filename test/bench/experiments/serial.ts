/** The agent saturates a serial line, whose client keeps asking for the time. */
import { setImmediate as nextTurn } from "node:timers/promises";
import { createPty } from "../../../transports/src/serial/device.ts";
import { DevicePort } from "../../../transports/src/serial/port.ts";
import { afterExperiment } from "../processes.ts";
import { ourAgent } from "../servers.ts";
import { clientAt, stream, udpClient } from "./loads.ts";

const BAUD = 921_600;
/** A byte takes a start bit, eight of data and a stop bit. */
const BYTES_PER_SECOND = BAUD / 10;
/** A USB adapter hands bytes over in packets of this size. */
const PACKET_SIZE = 64;
const NAP_MS = 0.25;
const NEVER_NOTIFIED = new Int32Array(new SharedArrayBuffer(4));
const SIZE = 480;
/** The frame adds 7 bytes and XRCE's headers 12. Two of the 256 values of a byte are escaped. */
const FRAMED_SIZE = (SIZE + 7 + 12) * (1 + 2 / 256);

export function serial({ tools, seconds }) {
  const timeReply = { unit: "ms", target: { atMost: 10, absolute: true } };
  return {
    name: "serial",
    needs: [tools.linux],
    async setUp() {
      const [agentEnd, clientEnd] = await throttledCable();
      const generator = udpClient(await ourAgent("--listen", agentEnd));
      const load = { generator, subscriber: clientAt(clientEnd), size: SIZE, more: ["--time-sync"] };
      return {
        async xrce() {
          const figures = await stream({ ...load, seconds: 2 * seconds });
          return { ...figures, share: (100 * figures.rate * FRAMED_SIZE) / BYTES_PER_SECOND };
        },
      };
    },
    rows: [
      {
        work: "921,600 baud: payload, of what framing allows",
        unit: "%",
        figure: "share",
        target: { atLeast: 90, absolute: true },
      },
      { work: "921,600 baud: time reply meanwhile, p50", figure: "p50", ...timeReply },
      { work: "921,600 baud: time reply meanwhile, p99", figure: "p99", ...timeReply },
    ],
  };
}

/** Joins two pseudoterminals, and returns their URLs. */
async function throttledCable() {
  const ptys = [await createPty(BAUD), await createPty(BAUD)];
  const ports = ptys.map(({ path, device }) => new DevicePort(path, device));
  for (const port of ports) afterExperiment(() => port.close());
  carry(ports[0], ports[1]);
  carry(ports[1], ports[0]);
  return ptys.map(({ path }) => `serial:${path}?baud=${BAUD}`);
}

/** Timers would add a millisecond or more to each direction, which no line does. */
async function until(time) {
  for (let left; (left = time - performance.now()) > 0; await nextTurn())
    Atomics.wait(NEVER_NOTIFIED, 0, 0, Math.min(left, NAP_MS));
}

/** Like an adapter, it takes bytes at once and sends them in their own time. */
function carry(from, to) {
  let idleAt = 0;
  let line = Promise.resolve();
  from.onData = (bytes) => {
    for (let at = 0; at < bytes.length; at += PACKET_SIZE) {
      const packet = bytes.subarray(at, at + PACKET_SIZE);
      const dueAt = Math.max(idleAt, performance.now()) + (1000 * packet.length) / BYTES_PER_SECOND;
      idleAt = dueAt;
      line = line.then(async () => {
        await until(dueAt);
        to.write(packet);
      });
    }
  };
}
