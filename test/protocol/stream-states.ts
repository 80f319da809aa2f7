/**
 * Puts one channel in a named state, so that a test can give it one message and expect the exact replies.
 * Messages are written as short strings: "#3 DATA c" is message 3 of the reliable stream, with a sample "c".
 */
import {
  AgentChannel,
  decodeMessage,
  encodeControl,
  encodeMessage,
  FIRMWARE_PEER,
  QueuedSubmessage,
  readHeader,
  RELIABLE_STREAM,
  SubmessageId,
} from "@xrce/protocol";

export const ADDRESS = { sessionId: 0x81, key: 0 };
export const MTU = 64;
export const READER = 0x16;
export const REQUESTER = 0x17;
export const FIRMWARE = { profile: FIRMWARE_PEER, assumedHistory: 4 };

const stream = RELIABLE_STREAM;
const bytesOf = (text) => new TextEncoder().encode(text);
const textOf = (bytes) => new TextDecoder().decode(bytes);

export function numbered(sequence, submessage) {
  return encodeMessage({ ...ADDRESS, stream, sequence }, [submessage]);
}

export function data(sequence, text) {
  return numbered(sequence, {
    type: "WRITE_DATA",
    requestId: 1,
    objectId: 0x15,
    format: 0,
    data: bytesOf(text),
  });
}

/** The two fragments of one WRITE_DATA, as the messages `sequence` and the one after it. */
export function fragments(sequence, text) {
  const whole = data(0, text).subarray(4);
  return [whole.subarray(0, 10), whole.subarray(10)].map((part, index) =>
    numbered(sequence + index, { type: "FRAGMENT", last: index === 1, data: part }),
  );
}

export function heartbeat(firstUnacked, lastSent) {
  return encodeControl(ADDRESS, { type: "HEARTBEAT", stream, firstUnacked, lastSent });
}

export function acknack(firstUnacked, missing = 0) {
  return encodeControl(ADDRESS, { type: "ACKNACK", stream, firstUnacked, missing });
}

function describeSubmessage(submessage) {
  switch (submessage.type) {
    case "ACKNACK":
      return `ACKNACK ${submessage.firstUnacked}${submessage.missing ? ` missing ${submessage.missing.toString(2)}` : ""}`;
    case "HEARTBEAT":
      return `HEARTBEAT ${submessage.firstUnacked}..${submessage.lastSent}`;
    case "FRAGMENT":
      return submessage.last ? "last FRAGMENT" : "FRAGMENT";
    default:
      return `${submessage.type} ${textOf(submessage.data)}`;
  }
}

function describeMessage(message) {
  const { stream, sequence, submessages } = decodeMessage(message);
  return `${stream === 0 ? "" : `#${sequence} `}${submessages.map(describeSubmessage).join(", ")}`;
}

/** A channel and its host. Each method gives one input, flushes, and returns all that was sent or reported. */
export class End {
  now = 0;
  busy = false;
  #output = [];

  constructor(options = {}) {
    this.channel = new AgentChannel(
      { address: ADDRESS, mtu: MTU, maxSampleSize: 1000, ...options },
      {
        submessage: (submessage) => this.#output.push(`delivered ${textOf(submessage.data)}`),
        oversized: (size) => this.#output.push(`oversized ${size}`),
        lost: (count) => this.#output.push(`lost ${count}`),
        tooManyStreams: () => this.#output.push("too many streams"),
        refused: ({ body }, limit) => this.#output.push(`refused ${body.length} over ${limit}`),
      },
    );
  }

  get stream() {
    return this.channel.output(stream);
  }

  receives(...messages) {
    for (const message of messages) this.channel.handleMessage(readHeader(message), message, this.now);
    return this.flushes();
  }

  writes(...texts) {
    return this.writesTo(READER, ...texts);
  }

  writesTo(entity, ...texts) {
    for (const text of texts)
      this.stream.push(new QueuedSubmessage(SubmessageId.DATA, 1, entity, bytesOf(text)));
    return this.flushes();
  }

  /** Lets time pass without a flush. */
  after(milliseconds) {
    this.now += milliseconds;
    return this;
  }

  /** Lets time pass until the channel next wants a flush. */
  reachesDeadline() {
    this.now = Math.max(this.now, this.channel.deadline);
    return this.flushes();
  }

  flushes() {
    const link = { busy: this.busy, send: (message) => this.#output.push(describeMessage(message)) };
    this.channel.deliver(this.now);
    this.channel.transmit(link, this.now);
    return this.#output.splice(0);
  }
}

/** A sender with `count` messages under way, whose samples are "a", "b" and so on. */
export function sending(count, options) {
  const end = new End(options);
  for (let index = 0; index < count; index++) end.writes(String.fromCharCode(97 + index));
  return end;
}

/** A receiver that has delivered and acknowledged the messages 0 and 1. */
export function inOrder(options) {
  const end = new End(options);
  end.receives(data(0, "a"), data(1, "b"));
  return end;
}

/** The same, and it also has message 3 and has asked for message 2. */
export function withGap(options) {
  const end = inOrder(options);
  end.receives(data(3, "d"));
  return end;
}
