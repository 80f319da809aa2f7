/**
 * `StockClient` is a model of eProsima's C client, the one in unchanged firmware. It is not that client: it is written
 * here, on our own codec, so it cannot reveal a mistake in the codec. The recordings that test/interop replays do that.
 *
 * The model throws wherever the real client would hang, overflow a buffer or misread a message. It never sends a
 * HEARTBEAT, like firmware that polls too fast for its timer to expire.
 */
import {
  decodeMessage,
  decodeReassembled,
  encodeControl,
  encodeMessage,
  encodeSubmessage,
  kindOf,
  objectId,
  ObjectKind,
  readClientPayload,
} from "@xrce/protocol";
import { closeLater } from "./harness.ts";
import { sleep } from "./virtual-time.ts";

export const UNLIMITED = { maxSamples: 0xffff, maxElapsedTime: 0, maxBytesPerSecond: 0, minPacePeriod: 0 };
export const KEEP_ALL = { reliability: "reliable", durability: "volatile", history: "keep-all", depth: 0 };
export const keepLast = (depth, more = {}) => ({ ...KEEP_ALL, history: "keep-last", depth, ...more });

export const id = Object.fromEntries(
  Object.entries(ObjectKind).map(([name, kind]) => [name, (number) => objectId(number, kind)]),
);
export const binary = (parent, profile) => ({ format: "binary", parent, profile });
export const xml = (parent, text) => ({ format: "xml", parent, text });
export const reference = (parent, text) => ({ format: "reference", parent, text });

let nextKey = 0x5100_0000;

export class StockClient {
  /** Every submessage that was handed to the application, with the time and stream of its arrival. */
  received = [];
  /** Every message from the agent. */
  messages = [];
  /** While true, whatever arrives is lost. */
  deaf = false;
  /** Set it where the link reorders. A stale ACKNACK is then no fault of the agent's, and empties the send buffer. */
  expectsStaleAcks = false;
  /** The numbers of the messages that stale ACKNACKs have made it discard. */
  discarded = [];
  faults = [];
  requestId = 9;
  nextNumber = 1;

  constructor(link, { key = nextKey++, sessionId = 0x81, history = 8, mtu = 508, ...rest } = {}) {
    Object.assign(this, { link, key, sessionId, history, mtu, littleEndian: true, properties: {}, ...rest });
    this.resetStreams();
    link.onMessage = (message) => this.deaf || this.handle(message);
    closeLater(this);
  }

  static async connect(link, options = {}) {
    const client = new StockClient(link, options);
    await client.createSession();
    await client.create(
      id.participant(1),
      options.participant ??
        binary(options.domain ?? 0, { form: "participant", name: options.name ?? "stock" }),
    );
    await client.create(id.publisher(1), binary(id.participant(1), { form: "group" }));
    await client.create(id.subscriber(1), binary(id.participant(1), { form: "group" }));
    return client;
  }

  async close() {
    await this.link.close();
    if (this.faults.length > 0) throw new Error(`the C client would not survive: ${this.faults[0]}`);
  }

  resetStreams() {
    this.input = { handled: -1, announced: -1, slots: new Array(this.history).fill(undefined) };
    this.output = { unsent: [], unacked: [], base: 0, bestEffort: 0 };
  }

  async createSession(overrides = {}) {
    const { key, sessionId, mtu } = this;
    const properties = new Map(Object.entries(this.properties));
    const createClient = {
      type: "CREATE_CLIENT",
      cookie: "XRCE",
      majorVersion: 1,
      key,
      sessionId,
      properties,
      mtu,
    };
    const header = { sessionId: sessionId & 0x80, key, stream: 0, sequence: 0 };
    const message = encodeMessage(header, [{ ...createClient, ...overrides }], this.littleEndian);
    // The stated length leaves out the properties.
    message[(sessionId < 0x80 ? 8 : 4) + 2] = 16;
    const answer = this.next(({ type }) => type === "STATUS_AGENT");
    this.link.send(message);
    const { status } = await answer;
    this.resetStreams();
    return status;
  }

  /** Resolves with the first submessage from now on that matches. */
  async next(matches, limit = 60_000) {
    for (let seen = this.received.length, waited = 0; waited < limit; waited++) {
      for (; seen < this.received.length; seen++)
        if (matches(this.received[seen])) return this.received[seen];
      await sleep(1);
    }
    throw new Error(`nothing came that matches ${matches}`);
  }

  /** Sends on stream 0, and resolves with the answer. */
  ask(submessage, answerType, sessionId = this.sessionId) {
    const answer = this.next(({ type }) => type === answerType);
    this.link.send(encodeControl({ sessionId, key: this.key }, submessage));
    return answer;
  }

  ping(sessionId) {
    return this.ask({ type: "GET_INFO", requestId: 10, objectId: 0xfffd, mask: 2 }, "INFO", sessionId);
  }

  logOut() {
    return this.ask({ type: "DELETE", requestId: 2, objectId: 0xfffe, callOnly: false }, "STATUS");
  }

  /** Sends requests in one message, and returns their ids. */
  send(requests, stream = 0x80) {
    const submessages = requests.map((request) => ({ requestId: ++this.requestId, ...request }));
    if (stream === 0x80) this.sendReliably(submessages);
    else this.link.send(this.encode(stream, this.output.bestEffort++, submessages));
    return submessages.map(({ requestId }) => requestId);
  }

  /** Resolves with the status of each request. */
  request(requests, stream = 0x80) {
    const statusOf = async (requestId) =>
      (await this.next((answer) => answer.type === "STATUS" && answer.requestId === requestId)).status;
    return Promise.all(this.send(requests, stream).map(statusOf));
  }

  async create(objectId, representation, mode = 0) {
    return (await this.request([{ type: "CREATE", objectId, mode, representation }]))[0];
  }

  async delete(objectId) {
    return (await this.request([{ type: "DELETE", objectId, callOnly: false }]))[0];
  }

  /** Makes a topic and an endpoint on it, and returns the endpoint's id and status. */
  async endpoint(kind, name, qos = KEEP_ALL, typeName = "Blob") {
    const number = ++this.nextNumber;
    await this.create(id.topic(number), binary(id.participant(1), { form: "topic", name, typeName }));
    const parent = kind === "datawriter" ? id.publisher(1) : id.subscriber(1);
    const status = await this.create(
      id[kind](number),
      binary(parent, { form: "endpoint", topic: id.topic(number), qos }),
    );
    return { id: id[kind](number), status };
  }

  async writer(...args) {
    return (await this.endpoint("datawriter", ...args)).id;
  }

  async reader(name, qos, { stream = 0x80, control = UNLIMITED, typeName = "Blob" } = {}) {
    const reader = (await this.endpoint("datareader", name, qos, typeName)).id;
    this.read(reader, control, stream);
    await sleep(1);
    return reader;
  }

  async service(kind, service, more = {}) {
    const objectId = id[kind](++this.nextNumber);
    const profile = { form: "service", service, requestType: "In", replyType: "Out", ...more };
    const status = await this.create(objectId, binary(id.participant(1), profile));
    if (status === 0) this.read(objectId, UNLIMITED);
    return { id: objectId, status };
  }

  read(objectId, control, stream = 0x80) {
    return this.send([{ type: "READ_DATA", objectId, stream, control }])[0];
  }

  write(objectId, data, stream = 0x80) {
    return this.writeAll(objectId, [data], stream)[0];
  }

  writeAll(objectId, samples, stream = 0x80) {
    return this.send(
      samples.map((data) => ({ type: "WRITE_DATA", objectId, format: 0, data })),
      stream,
    );
  }

  dataOf(objectId) {
    return this.received
      .filter((item) => item.type === "DATA" && item.objectId === objectId)
      .map(({ data }) => data);
  }

  get backlog() {
    return this.output.unsent.length + this.output.unacked.length;
  }

  encode(stream, sequence, submessages) {
    return encodeMessage(
      { sessionId: this.sessionId, key: this.key, stream, sequence },
      submessages,
      this.littleEndian,
    );
  }

  sendReliably(submessages) {
    if (submessages.length > 1 || this.encode(0x80, 0, submessages).length <= this.mtu) {
      this.output.unsent.push(submessages);
    } else {
      const { id: kind, flags, payload } = encodeSubmessage(submessages[0], this.littleEndian);
      const length = payload.length > 0xffff ? 0 : payload.length;
      const whole = Buffer.concat([Uint8Array.of(kind, flags, length, length >> 8), payload]);
      for (let at = 0, size = this.mtu - 12; at < whole.length; at += size) {
        const data = whole.subarray(at, at + size);
        this.output.unsent.push([{ type: "FRAGMENT", last: at + size >= whole.length, data }]);
      }
    }
    this.fillWindow();
  }

  fillWindow() {
    const { unsent, unacked } = this.output;
    while (unsent.length > 0 && unacked.length < this.history) {
      unacked.push(this.encode(0x80, this.output.base + unacked.length, unsent.shift()));
      this.link.send(unacked.at(-1));
    }
  }

  handle(bytes) {
    const message = decodeMessage(bytes);
    this.messages.push({ ...message, size: bytes.length, time: performance.now() });
    if (bytes.length > this.mtu) this.faults.push(`a message of ${bytes.length} bytes overflows its buffer`);
    if (message.stream > 0x80) this.faults.push(`stream ${message.stream} was never opened`);
    if (message.stream < 0x80) return this.deliver(message.submessages, message.stream);
    this.store(message);
    this.acknowledge();
  }

  store({ sequence, submessages }) {
    const { input, history } = this;
    const number = input.handled + (((sequence - input.handled) << 16) >> 16);
    const slot = (n) => input.slots[n % history];
    const take = () => input.slots.splice(++input.handled % history, 1, undefined)[0];
    input.announced = Math.max(input.announced, number);
    if (number <= input.handled || number > input.handled + history) return;
    if (submessages.length > 1 && submessages.some(({ type }) => type === "FRAGMENT")) {
      this.faults.push("a fragment shares its message");
    }
    input.slots[number % history] ??= submessages;

    while (slot(input.handled + 1)) {
      if (slot(input.handled + 1)[0].type !== "FRAGMENT") {
        this.deliver(take(), 0x80);
        continue;
      }
      let count = 1;
      while (count <= history && slot(input.handled + count)?.[0].last === false) count++;
      if (count > history)
        return this.faults.push(`more than ${history} fragments send it into an endless loop`);
      if (!slot(input.handled + count)) return;
      const whole = decodeReassembled(
        Buffer.concat(Array.from({ length: count }, () => take()[0].data)),
        readClientPayload,
      );
      if (isReply(whole) && slot(input.handled + 1)) this.faults.push("it reads on past a fragmented reply");
      this.deliver([whole], 0x80);
    }
  }

  deliver(submessages, stream) {
    if (submessages.slice(0, -1).some(isReply)) this.faults.push("it skips what follows a reply");
    for (const submessage of submessages) {
      if (submessage.type === "HEARTBEAT") {
        const { handled, announced } = this.input;
        this.input.announced = Math.max(announced, handled + (((submessage.lastSent - handled) << 16) >> 16));
        this.acknowledge();
      } else if (submessage.type === "ACKNACK") {
        this.handleAckNack(submessage);
      } else {
        if (submessage.type === "MALFORMED" || submessage.reason)
          this.faults.push(`it is sent ${submessage.reason}`);
        // Its answer to a liveliness check is a header and eight zeros.
        if (submessage.type === "GET_INFO")
          this.link.send(Uint8Array.of(this.sessionId, ...new Uint8Array(11)));
        this.received.push({ ...submessage, stream, time: performance.now() });
      }
    }
  }

  handleAckNack({ firstUnacked, missing }) {
    const { output } = this;
    const acknowledged = ((firstUnacked - output.base) << 16) >> 16;
    if (acknowledged < 0 && this.expectsStaleAcks) {
      this.discarded.push(
        ...output.unacked.flatMap((message, index) => (message ? output.base + index : [])),
      );
      output.unacked = new Array(output.unacked.length - acknowledged).fill(undefined);
      output.base += acknowledged;
      return;
    }
    if (acknowledged < 0 || acknowledged > output.unacked.length) {
      return this.faults.push(
        `an acknowledgement of ${firstUnacked} at ${output.base} wipes its send buffer`,
      );
    }
    output.unacked.splice(0, acknowledged);
    output.base += acknowledged;
    if (missing !== 0) for (const message of output.unacked) if (message) this.link.send(message);
    this.fillWindow();
  }

  acknowledge() {
    const { handled, announced, slots } = this.input;
    let first = handled + 1;
    while (first <= handled + this.history && slots[first % this.history]) first++;
    let missing = 0;
    for (let i = 0; i < 16 && first + i <= announced; i++)
      if (!slots[(first + i) % this.history]) missing |= 1 << i;
    this.link.send(this.encode(0, 0, [{ type: "ACKNACK", stream: 0x80, firstUnacked: first, missing }]));
  }
}

function isReply(submessage) {
  return submessage.type === "DATA" && kindOf(submessage.objectId) === ObjectKind.requester;
}

/** A link whose loss can be switched on once a client is set up. */
export function switchable(link, drops) {
  const outer = {
    url: link.url,
    mtu: link.mtu,
    busy: false,
    lossy: false,
    onMessage() {},
    send: (message) => (outer.lossy && drops("out", message)) || link.send(message),
    close: () => link.close(),
  };
  link.onMessage = (message) => (outer.lossy && drops("in", message)) || outer.onMessage(message);
  return outer;
}
