import { once } from "node:events";
import { createServer } from "node:net";
import { XrceError } from "@xrce/protocol";
import { expect } from "chai";
import { waitingFor } from "../support/waiting.ts";

const PATIENCE_MS = 8000;

const realSetTimeout = setTimeout;

/** Takes real time, even under fake timers. */
export const sleep = (ms) => new Promise((resolve) => realSetTimeout(resolve, ms));

export const hex = (bytes) => Buffer.from(bytes).toString("hex");

/** A well-formed WRITE_DATA message of `size` bytes, told apart by `number`. Its data has every byte value. */
export function sample(number, size = 16) {
  const message = Buffer.alloc(size);
  for (let at = 8; at < size; at++) message[at] = at + number;
  message.set([0x81, 0x01, number, number >> 8, 0x07, 0x01]);
  message.writeUInt16LE(size - 8, 6);
  return message;
}

export const numberOf = (message) => message[2] | (message[3] << 8);

export const range = (count) => Array.from({ length: count }, (_, index) => index);

export async function until(condition) {
  const deadline = Date.now() + PATIENCE_MS;
  await waitingFor(condition, async (wait) => {
    while (!condition()) {
      if (Date.now() > deadline || wait.abandoned) throw new Error(`Gave up waiting for ${condition}`);
      await sleep(2);
    }
  });
}

/** A TCP port on loopback that was free a moment ago. */
export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Returns `own`, which has something closed after the current test, newest first. */
export function closeAfterEach() {
  const owned = [];
  afterEach(async () => {
    for (const thing of owned.splice(0).reverse()) await thing.close();
  });
  return (thing) => (owned.push(thing), thing);
}

/** Starts a listener and records what it reports. With `echo`, it sends every message back. */
export async function record(listen, { echo = false } = {}) {
  const seen = { messages: [], peers: [], drained: [], gone: [], faults: [], devices: [] };
  const listener = await listen({
    message(peer, message) {
      seen.messages.push(message);
      seen.peers.push(peer);
      if (echo) peer.send(message);
    },
    drain: (peer) => seen.drained.push(peer.id),
    gone: (peer) => seen.gone.push(peer.id),
    fault: (kind, source, detail) => seen.faults.push({ kind, source, detail }),
    device: (_url, cause) => seen.devices.push(cause ?? "open"),
  });
  return {
    ...seen,
    url: listener.url,
    port: Number(/\d+$/.exec(listener.url)),
    recall: (id) => listener.recall(id),
    close: () => listener.close(),
  };
}

/** Records what a link reports. */
export function watch(link) {
  const seen = { link, messages: [], drains: 0, causes: [], close: () => link.close() };
  link.onMessage = (message) => seen.messages.push(message);
  link.onDrain = () => seen.drains++;
  link.onClose = (cause) => seen.causes.push(cause);
  return seen;
}

/** Sends a message to a listener that echoes, and waits for it to return. */
export async function roundTrip(client, message = sample(client.messages.length)) {
  const count = client.messages.length;
  client.link.send(message);
  await until(() => client.messages.length > count);
  expect(hex(client.messages[count])).to.equal(hex(message));
}

export async function expectFailure(action, code, wording = /./) {
  const error = await Promise.resolve()
    .then(action)
    .then(
      () => undefined,
      (thrown) => thrown,
    );
  expect(error).to.be.instanceOf(XrceError);
  expect(error.code, error.message).to.equal(code);
  expect(error.message).to.match(wording).and.not.include("\n");
}
