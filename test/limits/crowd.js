// Clients that cost next to nothing themselves, so that they can share the agent's capped heap.
// They send whatever they are told to, and acknowledge nothing.
import { setImmediate as nextTurn } from "node:timers/promises";
import { encodeMessage, ObjectKind, objectId } from "@xrce/protocol";

export const MTU = 65_000;
export const RELIABLE = 0x80;
const BEST_EFFORT = 1;
const MESSAGES_PER_TURN = 64;
const FRAGMENT_SIZE = MTU - 16;

export const KEEP_ALL = { reliability: "reliable", durability: "volatile", history: "keep-all", depth: 0 };
const [PARTICIPANT, PUBLISHER, SUBSCRIBER] = ["participant", "publisher", "subscriber"].map((kind) =>
  objectId(0, ObjectKind[kind]),
);

export class Crowd {
  #events;
  #clients = 0;
  #messages = 0;

  listen = async (events) => {
    this.#events = events;
    return { url: "crowd:", close: async () => {} };
  };

  /** A client with a session and nothing else. */
  async createSession() {
    const key = ++this.#clients;
    const client = new CrowdClient(this, { id: `client ${key}`, busy: false, send: ignore });
    const createClient = {
      cookie: "XRCE",
      majorVersion: 1,
      key,
      sessionId: 0x81,
      mtu: MTU,
      properties: new Map(),
    };
    await client.send([{ type: "CREATE_CLIENT", ...createClient }], 0, 0x80);
    return client;
  }

  /** A client that is ready to make endpoints. */
  async join() {
    const client = await this.createSession();
    await client.send([
      creation(PARTICIPANT, 0, { form: "participant" }),
      creation(PUBLISHER, PARTICIPANT, { form: "group" }),
      creation(SUBSCRIBER, PARTICIPANT, { form: "group" }),
    ]);
    return client;
  }

  deliver(peer, message) {
    // The agent gets a copy of the exact size, as it would from a socket.
    this.#events.message(peer, new Uint8Array(message));
    return ++this.#messages % MESSAGES_PER_TURN === 0 ? nextTurn() : undefined;
  }
}

class CrowdClient {
  #sequences = {};
  #numbers = {};

  constructor(crowd, peer) {
    Object.assign(this, { crowd, peer });
  }

  send(submessages, stream = BEST_EFFORT, sessionId = 0x81) {
    const sequence = (this.#sequences[stream] = (this.#sequences[stream] ?? -1) + 1) & 0xffff;
    return this.crowd.deliver(this.peer, encodeMessage({ sessionId, key: 0, stream, sequence }, submessages));
  }

  /** Sends `bytes` in fragments, of which the last is marked only if they are `whole`. */
  async sendFragments(bytes, whole) {
    for (let at = 0; at < bytes.length; at += FRAGMENT_SIZE) {
      const last = whole && at + FRAGMENT_SIZE >= bytes.length;
      await this.send([{ type: "FRAGMENT", last, data: bytes.subarray(at, at + FRAGMENT_SIZE) }], RELIABLE);
    }
  }

  topic(name, typeName = "T") {
    return this.#create("topic", PARTICIPANT, { form: "topic", name, typeName });
  }

  writer(topic, qos = KEEP_ALL) {
    return this.#create("datawriter", PUBLISHER, { form: "endpoint", topic, qos });
  }

  reader(topic, qos = KEEP_ALL) {
    return this.#create("datareader", SUBSCRIBER, { form: "endpoint", topic, qos });
  }

  service(kind, service, names = {}) {
    return this.#create(kind, PARTICIPANT, {
      form: "service",
      service,
      requestType: "T",
      replyType: "T",
      ...names,
    });
  }

  async #create(kind, parent, profile) {
    const id = objectId((this.#numbers[kind] = (this.#numbers[kind] ?? -1) + 1), ObjectKind[kind]);
    await this.send([creation(id, parent, profile)]);
    return id;
  }
}

export function write(objectId, data, requestId = 10) {
  return { type: "WRITE_DATA", requestId, objectId, format: 0, data };
}

function creation(objectId, parent, profile) {
  return {
    type: "CREATE",
    requestId: 10,
    objectId,
    mode: 0,
    representation: { format: "binary", parent, profile },
  };
}

function ignore() {}
