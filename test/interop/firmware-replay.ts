/** Plays a recording of real firmware against our agent, with our client in the part of its DDS peers. */
import { readdirSync, readFileSync } from "node:fs";
import {
  decodeMessage,
  isReliable,
  kindOf,
  ObjectKind,
  REPLY_PREFIX_SIZE,
  SAMPLE_IDENTITY_SIZE,
} from "@xrce/protocol";
import { expect } from "chai";
import { startAgent } from "../support/harness.ts";
import { sleep } from "../support/virtual-time.ts";
import { hex, Listener } from "./traces.ts";

const FOLDER = new URL("../fixtures/firmware/", import.meta.url);
/** Where the first field of a message's first submessage is, in a session without a key in its headers. */
export const PAYLOAD_AT = 8;

export const RECORDINGS = readdirSync(FOLDER)
  .filter((file) => file.endsWith(".jsonl"))
  .map((file) => file.replace(".jsonl", ""));

/** A message with its bytes, its fields, and the type of its first submessage. */
function parse(from, bytes) {
  const message = decodeMessage(Uint8Array.from(bytes));
  return { from, bytes: Buffer.from(bytes), ...message, type: message.submessages[0].type };
}

export function readRecording(name) {
  const lines = readFileSync(new URL(`${name}.jsonl`, FOLDER), "utf8").trim();
  return lines
    .split("\n")
    .map((line) => JSON.parse(line))
    .map(({ from, hex }) => parse(from, Buffer.from(hex, "hex")));
}

export function renumbered({ from, bytes }, sequence) {
  const copy = Buffer.from(bytes);
  copy.writeUInt16LE(sequence, 2);
  return parse(from, copy);
}

export const isRequest = ({ type, objectId }) => type === "DATA" && kindOf(objectId) === ObjectKind.replier;

/** Returns a test for the STATUS that answers one of the cancelled reads in these lines. */
function answersCancelIn(lines) {
  const cancels = lines
    .flatMap(({ submessages }) => submessages)
    .filter(({ type, control }) => type === "READ_DATA" && control?.maxSamples === 0);
  return ({ type, requestId, objectId }) =>
    type === "STATUS" && cancels.some((read) => read.requestId === requestId && read.objectId === objectId);
}

/**
 * Plays `startUp` and then `lines`, the latter with `pace` milliseconds after each of the board's messages.
 * Recordings hold no times. At a pace of 0 none passes, so the agent sends only what it is prompted to.
 */
export async function replay({ startUp = [], lines }, { pace = 0, ...agentOptions } = {}) {
  const host = await startAgent(agentOptions);
  const peers = new Peers(await host.connect());
  const answersCancel = answersCancelIn([...startUp, ...lines]);
  const board = new Board(host.link(), answersCancel);
  const findings = new Set();

  async function play(script, pause) {
    for (const [index, line] of script.entries()) {
      const says = board.overhear(line);
      if (line.from === "client") {
        for (const submessage of says) await peers.prepareFor(submessage);
        board.send(line);
      } else {
        for (const submessage of says) if (submessage.type === "DATA") peers.cause(submessage);
        // What the agent sent without a word from the board is written at once, which invites packing.
        if (script[index + 1]?.from === "agent") continue;
      }
      await sleep(0);
      if (line.from === "client" && pause > 0) await board.rest(pause);
      // Some findings last only as long as their cause, and the teardown would remove that.
      if (index % 20 === 0) await lookForFindings();
    }
  }
  async function lookForFindings() {
    for (const { reason, message } of (await host.agent.status()).findings)
      findings.add(`${reason}: ${message}`);
  }

  await play(startUp, 0);
  const sentInStartUp = board.heard.length;
  await play(lines, pace);
  await lookForFindings();
  const result = {
    /** Our agent's messages in the start-up and after it, and the recorded agent's after it. */
    oursInStartUp: board.heard.slice(0, sentInStartUp),
    ours: board.heard.slice(sentInStartUp),
    recorded: lines.filter(({ from }) => from === "agent"),
    /** The whole submessages of each, with the start-up. */
    said: { ours: [...board.live.said], recorded: board.recorded.agent.said },
    writes: board.recorded.client.said.filter(({ type }) => type === "WRITE_DATA").length,
    ...peers.outcome(),
    findings: [...findings],
    warnings: host.warnings(),
    drops: host.agent.stats.drops,
    answersCancel,
  };
  await peers.client.close();
  await host.agent.close();
  return result;
}

/** Sends the recorded bytes, changed only where they quote something that our agent chose differently. */
class Board {
  heard = [];
  live = new Listener();
  recorded = { client: new Listener(), agent: new Listener() };
  /** For each position of the recorded agent's reliable stream, how many submessages precede it. */
  #countBefore = new Map([[0, 0]]);
  #count = 0;
  #reliableLines = 0;
  #resting = false;

  constructor(link, answersCancel) {
    this.link = link;
    this.weightOf = ({ submessages }) => submessages.filter((item) => !answersCancel(item)).length;
    link.onMessage = (bytes) => {
      this.heard.push({ ...parse("agent", bytes), unprompted: this.#resting });
      this.live.hear(Uint8Array.from(bytes));
    };
  }

  /** Returns the whole submessages that a line adds to the recorded conversation. */
  overhear(line) {
    if (line.from === "agent" && isReliable(line.stream))
      this.#countBefore.set(line.sequence + 1, (this.#count += this.weightOf(line)));
    const listener = this.recorded[line.from];
    if (line.from === "client" || !isReliable(line.stream)) return listener.hear(line.bytes).says;
    // The start-up may come from another run, in which the agent needed more messages to get here.
    return listener.hear(renumbered(line, this.#reliableLines++).bytes).says;
  }

  send({ bytes, type, submessages }) {
    const patched = Buffer.from(bytes);
    if (type === "ACKNACK") patched.writeUInt16LE(this.#livePosition(submessages[0]), PAYLOAD_AT);
    const identities = ({ said }) =>
      said.filter(isRequest).map(({ data }) => data.subarray(0, SAMPLE_IDENTITY_SIZE));
    if (submessages.some(({ objectId }) => kindOf(objectId) === ObjectKind.replier)) {
      const live = identities(this.live);
      identities(this.recorded.agent).forEach((identity, index) => {
        const at = bytes.indexOf(identity);
        if (at >= 0 && live[index]) patched.set(live[index], at);
      });
    }
    this.link.send(patched);
  }

  /** Whatever the agent sends meanwhile comes from one of its timers. */
  async rest(milliseconds) {
    this.#resting = true;
    await sleep(milliseconds);
    this.#resting = false;
  }

  /** The position in our stream up to which the board has read as much as it had in the recording. */
  #livePosition({ firstUnacked }) {
    let left = this.#countBefore.get(firstUnacked);
    expect(left, `the recording has the message before ${firstUnacked}`).to.be.a("number");
    let position = 0;
    for (const message of this.heard) {
      if (!isReliable(message.stream) || message.sequence !== position) continue;
      if ((left -= this.weightOf(message)) < 0) break;
      position++;
    }
    return position;
  }
}

/** A counterpart for each of the board's entities. They note what they should get, and what they do get. */
class Peers {
  #topics = new Map();
  #counterparts = new Map();
  #subscriptions = new Map();
  #due = {};
  #got = {};

  constructor(client) {
    this.client = client;
  }

  /** Is told what the board is about to say. */
  async prepareFor({ type, objectId, representation, data }) {
    if (type === "CREATE") await this.#create(objectId, representation.profile);
    if (type === "WRITE_DATA") this.#counterparts.get(objectId).expect(data);
  }

  /** Does what made the recorded agent send this DATA. */
  cause({ objectId, data }) {
    this.#counterparts.get(objectId).cause(data);
  }

  /** By topic, the board's samples, requests and replies as recorded and as they arrived. */
  outcome() {
    for (const [name, subscription] of this.#subscriptions)
      while (subscription.pending > 0) note(this.#got, name, hex(subscription.poll()));
    return { written: this.#due, arrived: this.#got };
  }

  async #create(id, profile) {
    const kind = kindOf(id);
    if (kind === ObjectKind.topic) this.#topics.set(id, profile);
    if (kind === ObjectKind.datawriter) this.#counterparts.set(id, await this.#subscriber(profile));
    if (kind === ObjectKind.datareader) this.#counterparts.set(id, await this.#publisher(profile));
    if (kind === ObjectKind.replier) this.#counterparts.set(id, this.#caller(profile));
    if (kind === ObjectKind.requester) this.#counterparts.set(id, await this.#server(profile));
  }

  async #subscriber({ topic }) {
    const { name, typeName } = this.#topics.get(topic);
    this.#subscriptions.set(name, await this.client.subscribe(name, { type: named(typeName) }));
    return { expect: (data) => note(this.#due, name, hex(data)) };
  }

  async #publisher({ topic, qos: { durability } }) {
    const { name, typeName } = this.#topics.get(topic);
    // Publishers with a depth share a stream, so samples of different topics stay in the recorded order.
    const options = { type: named(typeName), durability, depth: 1000 };
    const publisher = await this.client.publisher(name, options);
    return { cause: (data) => void publisher.write(data) };
  }

  #caller(profile) {
    const { service, replyTopic } = profile;
    const identityOf = (data) => hex(data.subarray(0, SAMPLE_IDENTITY_SIZE));
    // The recorded identity labels each reply, so that one which reaches the wrong caller is noticed.
    const noteReply = (book, data, reply) => note(book, replyTopic, `${identityOf(data)} ${reply}`);
    return {
      cause: (data) =>
        this.client
          .request(service, data.subarray(SAMPLE_IDENTITY_SIZE), serviceOptions(profile))
          .then(hex, String)
          .then((reply) => noteReply(this.#got, data, reply)),
      expect: (data) => noteReply(this.#due, data, hex(data.subarray(SAMPLE_IDENTITY_SIZE))),
    };
  }

  async #server(profile) {
    const { service, requestTopic } = profile;
    const waiting = [];
    const handle = (request) => {
      note(this.#got, requestTopic, hex(request));
      return new Promise((resolve) => waiting.push(resolve));
    };
    await this.client.serve(service, handle, serviceOptions(profile));
    return {
      expect: (data) => note(this.#due, requestTopic, hex(data)),
      cause: (data) => waiting.shift()(data.subarray(REPLY_PREFIX_SIZE)),
    };
  }
}

function note(book, name, entry) {
  (book[name] ??= []).push(entry);
}

function named(name) {
  return { name, encode: (bytes) => bytes, decode: (bytes) => bytes };
}

function serviceOptions({ requestType, replyType, requestTopic, replyTopic }) {
  return { requestType: named(requestType), replyType: named(replyType), requestTopic, replyTopic };
}
