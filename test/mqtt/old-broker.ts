/** Just enough of a broker that knows only MQTT 3.1.1, for the tests that have nothing but Node. */
import { once } from "node:events";
import { createServer } from "node:net";
import { closeLater, eventually, startAgent } from "../support/harness.ts";

const [CONNECT, PUBLISH, SUBSCRIBE] = [1, 3, 8];

export function packet(first, ...parts) {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  const length = [];
  for (let rest = body.length; rest > 0 || length.length === 0; rest >>= 7)
    length.push((rest & 0x7f) | (rest > 0x7f ? 0x80 : 0));
  return Buffer.concat([Buffer.from([first, ...length]), body]);
}

/** Returns the first packet's first byte, its body and what follows it, once it is complete. */
function split(bytes) {
  let [at, length] = [1, 0];
  do length += (bytes[at] & 0x7f) << (7 * (at - 1));
  while (bytes[at++] & 0x80);
  return (
    bytes.length >= at + length && [bytes[0], bytes.subarray(at, at + length), bytes.subarray(at + length)]
  );
}

/** `onVersion5` is given the socket of a client that connects with MQTT 5. */
export async function startOldBroker({ onVersion5 = (socket) => socket.end(packet(0x20, [0, 1])) } = {}) {
  const [messages, subscriptions] = [[], []];
  let client;

  function handle(socket, first, body) {
    const topicAt = (at) => body.toString("utf8", at + 2, at + 2 + body.readUInt16BE(at));
    if (first >> 4 === CONNECT) {
      if (body[6] === 5) return onVersion5(socket);
      (client = socket).write(packet(0x20, [0, 0]));
    } else if (first >> 4 === SUBSCRIBE) {
      subscriptions.push(topicAt(2));
      socket.write(packet(0x90, body.subarray(0, 2), [0]));
    } else if (first >> 4 === PUBLISH) {
      const [qos, idAt] = [(first >> 1) & 3, 2 + body.readUInt16BE(0)];
      const payload = body.subarray(idAt + (qos ? 2 : 0));
      messages.push({ topic: topicAt(0), payload, qos, retain: Boolean(first & 1) });
      if (qos) socket.write(packet(0x40, body.subarray(idAt, idAt + 2)));
    }
  }

  const server = createServer({ noDelay: true }, (socket) => {
    let [unread, next] = [Buffer.alloc(0), undefined];
    socket.on("error", () => {});
    socket.on("data", (bytes) => {
      for (unread = Buffer.concat([unread, bytes]); (next = split(unread)); unread = next[2])
        handle(socket, next[0], next[1]);
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");

  const on = (topic) => messages.filter((message) => message.topic === topic);
  return closeLater({
    url: `mqtt://127.0.0.1:${server.address().port}`,
    messages,
    subscriptions,
    on,
    /** Waits for this many messages on a topic, and gives the payloads of all so far. */
    async payloads(topic, count = 1) {
      await eventually(() => on(topic).length >= count, 5000);
      return on(topic).map(({ payload }) => payload);
    },
    async json(topic, count = 1) {
      return (await this.payloads(topic, count)).map((payload) => JSON.parse(payload));
    },
    write: (bytes) => client.write(bytes),
    publish(topic, payload, count = 1) {
      const one = packet(0x30, [0, Buffer.byteLength(topic)], topic, payload);
      client.write(Buffer.alloc(one.length * count, one));
    },
    close: () => once(server.close(), "close"),
  });
}

/** An agent named rig, once its bridge is up. */
export async function startBridged(mqtt = {}, options = {}, brokerOptions = {}) {
  const broker = await startOldBroker(brokerOptions);
  const host = await startAgent({ name: "rig", mqtt: { url: broker.url, ...mqtt }, ...options });
  const bridge = async () => (await host.agent.status()).bridges[0];
  await eventually(async () => !(await bridge()).problem, 5000);
  return { ...host, broker, bridge };
}
