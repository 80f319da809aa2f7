import { readdirSync, readFileSync } from "node:fs";
import {
  AgentChannel,
  DEFAULT_MAX_SAMPLE_SIZE,
  DEFAULT_MTU,
  NO_SESSION,
  readHeader,
  SerialDecoder,
  TcpDecoder,
} from "@xrce/protocol";
import { expect } from "chai";

const FOLDER = new URL("../fixtures/traces/", import.meta.url);
/** A listener keeps whatever the real receiver may have kept. */
const WIDEST_WINDOW = 256;

export const REFERENCES = readFileSync(new URL("probe.refs", FOLDER), "utf8");

export const TRACES = readdirSync(FOLDER)
  .filter((file) => file.endsWith(".jsonl"))
  .map((file) => file.replace(".jsonl", ""));

export const hasOurAgent = (trace) => trace.startsWith("xrce-agent-");

/**
 * The lines of a trace. Each has its `bytes` as recorded, the `messages` that those complete, and
 * what these `say`, as a `Listener` hears it.
 */
export function readTrace(trace) {
  const listeners = new Map();
  const lines = readFileSync(new URL(`${trace}.jsonl`, FOLDER), "utf8").trim();
  return lines.split("\n").map((line) => {
    const { client = "a", from, hex } = JSON.parse(line);
    const direction = `${client} ${from}`;
    if (!listeners.has(direction)) listeners.set(direction, new Listener(trace));
    const bytes = Buffer.from(hex, "hex");
    return { client, from, bytes, ...listeners.get(direction).hear(bytes) };
  });
}

/** All that one side says in these lines. */
export function saidBy(side, lines) {
  return lines.filter(({ from }) => from === side).flatMap(({ says }) => says);
}

/**
 * Overhears one direction of a conversation, and keeps what is said: whole submessages, once and in
 * order, with no trace of how they were framed, packed, numbered, acknowledged or repeated.
 */
export class Listener {
  said = [];
  messages = [];
  #decoder;
  #channel = new AgentChannel(
    { address: NO_SESSION, mtu: DEFAULT_MTU, maxSampleSize: DEFAULT_MAX_SAMPLE_SIZE },
    {
      submessage: (submessage, stream) => this.said.push({ ...submessage, via: stream }),
      oversized: (size) => expect.fail(`a submessage of ${size} bytes`),
    },
  );

  /** The name of the trace decides the framing. */
  constructor(trace = "") {
    const take = (message) => this.#take(message);
    if (trace === "tcp-bytes") this.#decoder = new TcpDecoder(take, expect.fail);
    else if (trace === "serial-bytes")
      this.#decoder = new SerialDecoder(({ message }) => take(message), expect.fail);
    else this.#decoder = { push: take };
    this.#channel.openInput(0x80, WIDEST_WINDOW);
  }

  /** Returns what these bytes add. */
  hear(bytes) {
    const [messages, said] = [this.messages.length, this.said.length];
    this.#decoder.push(bytes);
    return { messages: this.messages.slice(messages), says: this.said.slice(said) };
  }

  #take(message) {
    this.messages.push(message);
    this.#channel.handleMessage(readHeader(message), message, 0);
  }
}

export const hex = (bytes) => Buffer.from(bytes).toString("hex");
