import { Session } from "@xrce/client";
import {
  CLIENT_OBJECT,
  DEFAULT_MTU,
  isSessionless,
  kindOf,
  nameIn,
  ObjectKind,
  SAMPLE_IDENTITY_SIZE,
} from "@xrce/protocol";
import { expect } from "chai";
import { hasOurAgent, hex, Listener, readTrace, saidBy, TRACES } from "./traces.ts";

/** Never waited for: an answer is there before it is needed. */
const TIMEOUT_MS = 5000;

describe("Session, hearing eProsima's recorded agent", () => {
  // Discovery involves no session.
  for (const trace of TRACES.filter((name) => name !== "discovery" && !hasOurAgent(name))) {
    it(`asks and is told the same as in ${trace}`, async () => {
      const lines = readTrace(trace);
      for (const name of new Set(lines.map(({ client }) => client))) {
        await replay(lines.filter(({ client }) => client === name));
      }
    });
  }
});

/** Makes the call behind each recorded request, and hands the session the agent's very messages. */
async function replay(lines) {
  const sent = new Listener();
  const link = { mtu: DEFAULT_MTU, busy: false, send: (message) => sent.hear(message) };
  const session = new Session(link, lines.flatMap(({ says }) => says)[0].key);
  session.createOutputReliableStream();
  session.createInputReliableStream();
  session.createOutputBestEffortStream();
  session.createInputBestEffortStream();
  const told = recordCallbacks(session);

  for (const { requests, answers, sessionless } of turnsOf(lines)) {
    const calls = requests.map((request) => call(session, link, request, sessionless));
    session.flashOutputStreams();
    for (const answer of answers) link.onMessage(answer);
    for (const result of await Promise.all(calls)) expect(result, requests[0].type).to.be.ok;
    while (await session.runSessionUntilTimeout(0));
  }
  expect(sent.said.map(essence)).to.deep.equal(saidBy("client", lines).map(essence));
  expect(told).to.deep.equal(saidBy("agent", lines).flatMap(callbacksFor));
}

function turnsOf(lines) {
  const turns = [];
  for (const { from, says, messages } of lines) {
    if (from === "agent") turns.at(-1).answers.push(...messages);
    else if (says.length > 0)
      turns.push({ requests: says, answers: [], sessionless: isSessionless(messages[0][0]) });
  }
  return turns;
}

function call(session, link, request, sessionless) {
  const { type, objectId, via } = request;
  const stream = Session.streamIdFromRaw(via, "output");
  switch (type) {
    case "CREATE_CLIENT":
      return session.createSessionRetries(1);
    case "CREATE":
      return create(session, stream, request);
    case "READ_DATA": {
      const input = Session.streamIdFromRaw(request.stream, "input");
      return session.bufferRequestData(stream, objectId, input, request.control);
    }
    case "WRITE_DATA":
      return session.bufferTopic(stream, objectId, request.data);
    case "DELETE":
      return objectId === CLIENT_OBJECT
        ? session.deleteSessionRetries(1)
        : session.bufferDeleteEntity(stream, objectId);
    case "GET_INFO":
      return sessionless ? Session.pingAgent(link, TIMEOUT_MS) : session.pingAgentSession(TIMEOUT_MS, 1);
    case "TIMESTAMP":
      // The recorded reply quotes another time of asking, so it must not be taken for the answer.
      return session.syncSession(0).then((synchronised) => !synchronised);
  }
}

function create(session, stream, { objectId, mode, representation: { format, parent, text, profile } }) {
  const kind = nameIn(ObjectKind, kindOf(objectId)).replace(/^./, (initial) => initial.toUpperCase());
  const suffix = { binary: "Bin", xml: "Xml", reference: "Ref" }[format];
  // A profile's fields come in the order of the arguments. A service also takes a QoS that is never sent.
  const { form, ...fields } = profile ?? { text };
  const args = [...Object.values(fields), ...(form === "service" ? [undefined] : [])];
  return session[`bufferCreate${kind}${suffix}`](stream, objectId, parent, ...args, mode);
}

function recordCallbacks(session) {
  const told = [];
  session.setStatusCallback((object, request, status) => told.push(["status", object, request, status]));
  session.setTopicCallback((_object, _request, stream, data) => told.push(["sample", stream.raw, hex(data)]));
  session.setRequestCallback((_object, _request, id, data) => told.push(["request", hex(id), hex(data)]));
  session.setReplyCallback((_object, _request, id, data) => told.push(["reply", id, hex(data)]));
  session.setTimeCallback((_now, ...times) => told.push(["time", ...times]));
  return told;
}

function callbacksFor({ type, objectId, requestId, status = 0, via, data, receive, transmit, originate }) {
  const statusCallback = ["status", objectId, requestId, status];
  if (type === "TIMESTAMP_REPLY") return [["time", receive, transmit, originate]];
  if (type === "STATUS" && via !== 0) return [statusCallback];
  if (type !== "DATA") return [];
  const bytes = Buffer.from(data);
  const identity = bytes.subarray(0, SAMPLE_IDENTITY_SIZE);
  const dataCallback = {
    [ObjectKind.datareader]: ["sample", via, hex(bytes)],
    [ObjectKind.replier]: ["request", hex(identity), hex(bytes.subarray(identity.length))],
    [ObjectKind.requester]: ["reply", bytes.readUInt16BE(), hex(bytes.subarray(4))],
  };
  return [statusCallback, dataCallback[kindOf(objectId)]];
}

/** Leaves out what may differ between clients: their clocks, their links' MTU, and our extensions. */
function essence({ transmit, mtu, properties, data = [], ...fields }) {
  return { ...fields, data: hex(data) };
}
