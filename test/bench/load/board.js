import { createSocket } from "node:dgram";
import { once } from "node:events";
import * as xrce from "../../../dist/node_modules/@xrce/protocol/dist/index.js";
import { deferred } from "./samples.js";

const { ObjectKind, RELIABLE_STREAM } = xrce;
const [PARTICIPANT, TOPIC, PUBLISHER, SUBSCRIBER, WRITER, READER] = [
  ObjectKind.participant,
  ObjectKind.topic,
  ObjectKind.publisher,
  ObjectKind.subscriber,
  ObjectKind.datawriter,
  ObjectKind.datareader,
].map((kind) => xrce.objectId(1, kind));
const KEEP_ALL = { reliability: "reliable", durability: "volatile", history: "keep-all", depth: 0 };
const UNLIMITED = { maxSamples: 0xffff, maxElapsedTime: 0, maxBytesPerSecond: 0, minPacePeriod: 0 };
const RESEND_MS = 500;

const lookup = (address, _family, found) => found(null, address, 4);
const create = (objectId, parent, profile) => ({
  type: "CREATE",
  objectId,
  mode: 0,
  representation: { format: "binary", parent, profile },
});

/**
 * A session as firmware has it: a socket of its own, no extensions, and silence unless it has
 * something to say. It is light enough for thousands to share a process, and does one thing at a time.
 */
export class Board {
  onSample = () => {};
  #socket = createSocket({ type: "udp4", lookup }).on("message", (message) => this.#receive(message));
  #address;
  #requestId = 10;
  #sent = 0;
  #received = 0;
  #awaited;

  async open(host, port, key) {
    this.#address = { sessionId: 0x81, key };
    const connected = once(this.#socket, "connect");
    this.#socket.bind(0, host, () => this.#socket.connect(port, host));
    await connected;
    const greeting = { cookie: xrce.COOKIE, majorVersion: 1, properties: new Map(), mtu: 508 };
    const message = xrce.encodeControl(xrce.NO_SESSION, {
      type: "CREATE_CLIENT",
      ...greeting,
      ...this.#address,
    });
    await this.#repeat(message, ({ type }) => type === "STATUS_AGENT");
  }

  join(name, { reads = false, writes = false }) {
    const endpoint = { form: "endpoint", topic: TOPIC, qos: KEEP_ALL };
    const writer = [create(PUBLISHER, PARTICIPANT, { form: "group" }), create(WRITER, PUBLISHER, endpoint)];
    const reader = [
      create(SUBSCRIBER, PARTICIPANT, { form: "group" }),
      create(READER, SUBSCRIBER, endpoint),
      { type: "READ_DATA", objectId: READER, stream: RELIABLE_STREAM, control: UNLIMITED },
    ];
    const message = this.#numbered([
      create(PARTICIPANT, 0, { form: "participant", name: "bench" }),
      create(TOPIC, PARTICIPANT, { form: "topic", name, typeName: "Blob" }),
      ...(writes ? writer : []),
      ...(reads ? reader : []),
    ]);
    return this.#repeat(
      message,
      ({ type, objectId }) => type === "STATUS" && objectId === (reads ? READER : WRITER),
    );
  }

  write(data) {
    const message = this.#numbered([{ type: "WRITE_DATA", objectId: WRITER, format: 0, data }]);
    return this.#repeat(
      message,
      ({ type, firstUnacked }) => type === "ACKNACK" && firstUnacked === this.#sent,
    );
  }

  async close() {
    const logout = { type: "DELETE", requestId: 2, objectId: xrce.CLIENT_OBJECT, callOnly: false };
    await this.#repeat(
      xrce.encodeControl(this.#address, logout),
      ({ objectId }) => objectId === xrce.CLIENT_OBJECT,
    );
    this.#socket.close();
  }

  #numbered(requests) {
    const header = { ...this.#address, stream: RELIABLE_STREAM, sequence: this.#sent };
    this.#sent = (this.#sent + 1) & 0xffff;
    return xrce.encodeMessage(
      header,
      requests.map((request) => ({ requestId: this.#requestId++ & 0xffff, ...request })),
    );
  }

  async #repeat(message, isAnswer) {
    this.#awaited = { isAnswer, ...deferred() };
    const timer = setInterval(() => this.#socket.send(message), RESEND_MS);
    this.#socket.send(message);
    await this.#awaited.promise;
    clearInterval(timer);
  }

  #receive(message) {
    const { stream, sequence, submessages } = xrce.decodeMessage(message);
    if (stream === RELIABLE_STREAM) {
      const isNext = sequence === this.#received;
      if (isNext) this.#received = (this.#received + 1) & 0xffff;
      this.#acknowledge(sequence);
      if (!isNext) return;
    }
    for (const submessage of submessages) {
      if (submessage.status && !xrce.isSuccess(submessage.status)) {
        throw new Error(`The agent refused a request: ${xrce.describeStatus(submessage.status)}`);
      }
      if (submessage.type === "HEARTBEAT") this.#acknowledge(submessage.lastSent);
      else if (submessage.type === "DATA") this.onSample(submessage.data);
      else if (this.#awaited.isAnswer(submessage)) this.#awaited.resolve();
    }
  }

  /** Nothing that comes early is kept, so all up to `newest` is asked for again. */
  #acknowledge(newest) {
    const behind = ((newest + 1 - this.#received) << 16) >> 16;
    const missing = 2 ** Math.min(Math.max(behind, 0), 16) - 1;
    const ack = { type: "ACKNACK", stream: RELIABLE_STREAM, firstUnacked: this.#received, missing };
    this.#socket.send(xrce.encodeControl(this.#address, ack));
  }
}
