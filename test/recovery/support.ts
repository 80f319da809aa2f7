import { memoryTransport } from "@xrce/agent";
import { connect } from "@xrce/client";
import { encodeSerialFrame, SerialDecoder } from "@xrce/protocol";
import { closeLater, indexOf, sample, startAgent } from "../support/harness.ts";
import { deviceFolder, plugBoard, plugDeafBoard } from "../support/pty.ts";

/** An agent that can be stopped and started under its clients, whose links carry datagrams. */
export async function restartableAgent(options = {}) {
  const memory = memoryTransport({ datagrams: true, mtu: 512 });
  const host = {
    memory,
    start: async (changes = {}) => Object.assign(host, await startAgent({ ...options, ...changes, memory })),
    stop: () => host.agent.close(),
    restart: (changes = {}) => host.stop().then(() => host.start(changes)),
  };
  return host.start();
}

/** Stands between a link and its user. `inward` and `outward` decide what becomes of each message. */
export function relayed(link) {
  const pass = (_, deliver) => deliver();
  const outer = {
    url: link.url,
    mtu: link.mtu,
    busy: false,
    inward: pass,
    outward: pass,
    onMessage() {},
    send: (message) => outer.outward(message, () => link.send(message)),
    close: () => link.close(),
    cut: () => void (outer.inward = outer.outward = () => {}),
    mend: () => void (outer.inward = outer.outward = pass),
  };
  link.onMessage = (message) => outer.inward(message, () => outer.onMessage(message));
  return outer;
}

/** Connects our client, and keeps the changes of its state in `changes`. */
export async function watchedClient(agent, options = {}) {
  const client = closeLater(await connect(agent, options));
  const changes = [];
  client.on("state", (change) => changes.push(change));
  return Object.assign(client, { changes });
}

/** The indices of the samples that a subscription has delivered so far. */
export function collect(subscription) {
  const indices = [];
  void (async () => {
    for await (const bytes of subscription) indices.push(indexOf(bytes));
  })().catch((error) => indices.push(error));
  return indices;
}

/** Calls `task` with 0, 1, 2... until it is closed or the test ends. */
export function every(milliseconds, task) {
  const timer = setInterval(() => task(ticker.count++), milliseconds);
  const ticker = closeLater({ count: 0, close: () => clearInterval(timer) });
  return ticker;
}

/** Has our client publish a counter and read it back. */
export async function echoCounter(client, milliseconds) {
  const echoed = collect(await client.subscribe("counter"));
  const publisher = await client.publisher("counter");
  return { echoed, ticker: every(milliseconds, (index) => publisher.write(sample(index))) };
}

/** Two serial devices, joined through this process. */
export async function nullModem() {
  const folder = closeLater(deviceFolder());
  const paths = [folder.path("agent"), folder.path("board")];
  const [one, other] = [closeLater(await plugBoard(paths[0])), closeLater(await plugBoard(paths[1]))];
  one.port.onData = (bytes) => other.port.write(bytes);
  other.port.onData = (bytes) => one.port.write(bytes);
  return paths.map((path) => `serial:${path}`);
}

/** The board's end of a serial device at `path`. Once `reading` is false, it lets the line fill up. */
export async function linkThatStopsReading(path) {
  const { device } = await plugDeafBoard(path);
  let writing = Promise.resolve();
  const link = {
    reading: true,
    onMessage() {},
    send(message) {
      const frame = Buffer.from(encodeSerialFrame({ source: 1, destination: 0, message }));
      writing = writing.then(() => device.write(frame));
    },
    close: () => device.close(),
  };
  const decoder = new SerialDecoder(
    ({ message }) => link.onMessage(message),
    () => {},
  );
  void (async () => {
    const buffer = Buffer.alloc(1024);
    while (link.reading) decoder.push(buffer.subarray(0, await device.read(buffer)));
  })().catch(() => {});
  return link;
}

/** The type that our client must use to match the topics and services of a `StockClient`. */
export const BLOB = { name: "Blob", encode: (bytes) => bytes, decode: (bytes) => bytes };
