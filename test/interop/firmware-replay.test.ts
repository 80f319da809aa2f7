import { encodeMessage, isReliable, SAMPLE_IDENTITY_SIZE } from "@xrce/protocol";
import { expect } from "chai";
import { range } from "../support/harness.ts";
import { virtually } from "../support/virtual-time.ts";
import { isRequest, PAYLOAD_AT, readRecording, RECORDINGS, renumbered, replay } from "./firmware-replay.ts";
import { hex } from "./traces.ts";

/**
 * Every way in which our messages differ from those of eProsima's agent, and how many messages of each
 * recording it concerns. `compare` says what each name allows, and fails on anything else.
 */
const DIFFERENCES = {
  "ardupilot-reference": { acknowledgementFirst: 25 },
  "microros-actions-reference": {
    sampleIdentity: 5,
    cancelStatus: 8,
    shiftedSequence: 21,
    acknowledgementFirst: 35,
  },
  "microros-burst-reference": { referenceHeartbeat: 1, acknowledgementFirst: 10 },
  "microros-fragments-reference": { cancelStatus: 1, shiftedSequence: 4, acknowledgementFirst: 12 },
  "microros-parameters-reference": {
    sampleIdentity: 5,
    cancelStatus: 5,
    shiftedSequence: 9,
    acknowledgementFirst: 17,
  },
  "microros-ping-reconnect-reference": { acknowledgementFirst: 19 },
  "microros-pubsub-reference": {
    needlessResendRequest: 1,
    clock: 1,
    cancelStatus: 4,
    shiftedSequence: 13,
    acknowledgementFirst: 36,
  },
  "microros-services-reference": {
    sampleIdentity: 5,
    cancelStatus: 4,
    shiftedSequence: 5,
    acknowledgementFirst: 10,
  },
  "microros-teardown-reference": { cancelStatus: 4, shiftedSequence: 7, acknowledgementFirst: 18 },
  "px4-reference-first-second": { clock: 1 },
  "px4-reference-offboard-second": { clock: 1 },
  "px4-reference-startup": { clock: 502, acknowledgementFirst: 64 },
};

/** Recordings of an earlier version of our agent, with how many of its messages were packed. */
const PACKED = {
  "microros-burst-xrce": 32,
  "microros-teardown-xrce": 2,
  "px4-xrce-offboard-second": 20,
};

/**
 * At this many milliseconds a message, timers ring and findings with a grace period show. It is a prime,
 * so that no timer rings just as the board speaks.
 */
const SLOW_PACE = 251;
const PACK = { clients: { "*": { pack: true } } };

/** A DATA has a request id and an object id before its data. */
const IDENTITY = [PAYLOAD_AT + 4, PAYLOAD_AT + 4 + SAMPLE_IDENTITY_SIZE];
/** The agent's two times in a TIMESTAMP_REPLY. The client's own follows them. */
const AGENT_TIMES = [PAYLOAD_AT, PAYLOAD_AT + 16];

describe("the agent, hearing recorded firmware", () => {
  it("knows what to expect of every recording", () => {
    expect(RECORDINGS).to.have.members([...Object.keys(DIFFERENCES), ...Object.keys(PACKED)]);
  });

  for (const [name, expected] of Object.entries(DIFFERENCES)) {
    virtually(`answers ${name} with the reference's bytes, but for the named differences`, async () => {
      const counts = {};
      for (const act of actsOf(name)) {
        const result = await replay(act);
        expectHealthy(result);
        compare(result, counts);
      }
      expect(counts).to.deep.equal(expected);
    });

    virtually(`adds only heartbeats and repeated acknowledgements when ${name} is slow`, async () => {
      const counts = {};
      for (const act of actsOf(name)) {
        const result = await replay(act, { pace: SLOW_PACE });
        expectHealthy(result);
        compare({ ...result, ours: withoutReminders(result) }, counts);
      }
      expect(counts).to.deep.equal(expected);
    });
  }

  for (const [name, packed] of Object.entries(PACKED)) {
    virtually(`says all that it said in ${name}, and packs none of it`, async () => {
      const result = await replay(actsOf(name)[0]);
      expect(result.recorded.filter(isPacked)).to.have.length(packed);
      expectHealthy(result);
      const { ours, recorded } = result.said;
      // Order holds only within a stream.
      const [now, then] = [ours, recorded].map((said) =>
        said
          .filter(isDataOrStatus)
          .map(essence)
          .sort((one, other) => one.via - other.via),
      );
      expect(now).to.deep.equal(then);
    });

    virtually(`packs ${name} again when told to, and the replay notices`, async () => {
      const result = await replay(actsOf(name)[0], PACK);
      expect(() => expectHealthy(result)).to.throw(/packed messages/);
    });
  }

  virtually("fails the comparison when it packs", async () => {
    const result = await replay(actsOf("microros-teardown-reference")[0], PACK);
    expect(() => compare(result, {})).to.throw(/stream 128/);
  });

  virtually(
    "fails the comparison for any one changed byte, other than of a clock or an identity",
    async () => {
      const result = await replay(actsOf("microros-services-reference")[0]);
      compare(result, {});
      for (const [index, message] of result.ours.entries()) {
        for (const at of range(message.bytes.length)) {
          if (isRequest(message.submessages[0]) && at >= IDENTITY[0] && at < IDENTITY[1]) continue;
          const bytes = Buffer.from(message.bytes);
          bytes[at] ^= 1;
          const ours = result.ours.with(index, { ...message, bytes });
          expect(() => compare({ ...result, ours }, {}), `byte ${at} of message ${index}`).to.throw();
        }
      }
    },
  );
});

/** What to play, with one act for each life of the agent. */
function actsOf(name) {
  const lines = readRecording(name);
  // The agent was stopped for these twenty lines, so nobody heard them, and another agent took over.
  if (name === "microros-ping-reconnect-reference")
    return [{ lines: lines.slice(0, 66) }, { lines: lines.slice(86) }];
  if (!name.endsWith("-second")) return [{ lines }];

  const startUp = readRecording("px4-reference-startup");
  if (name.endsWith("-first-second")) return [{ startUp, lines }];
  // PX4 starts to read its replier only after the start-up. Earlier setpoints bring stream 1 to its place.
  const read = readRecording("px4-reference-first-second").find(({ type }) => type === "READ_DATA");
  const setpoint = lines.find(({ type }) => type === "DATA");
  const earlier = range(setpoint.sequence).flatMap((sequence) => renumbered(setpoint, sequence));
  return [{ startUp: [...startUp, read, ...earlier], lines }];
}

const isDataOrStatus = ({ type }) => type === "DATA" || type === "STATUS";
const isPacked = ({ submessages }) => submessages.filter(isDataOrStatus).length > 1;

function essence({ data = [], ...fields }) {
  return { ...fields, data: hex(data.slice(isRequest(fields) ? SAMPLE_IDENTITY_SIZE : 0)) };
}

function expectHealthy({ ours, oursInStartUp, writes, written, arrived, findings, warnings, drops }) {
  expect([...oursInStartUp, ...ours].filter(isPacked).length, "packed messages").to.equal(0);
  expect(Object.values(arrived).flat()).to.have.length(writes);
  expect(arrived, "what the board's peers got").to.deep.equal(written);
  expect({ findings, warnings, drops }).to.deep.equal({ findings: [], warnings: [], drops: {} });
}

/**
 * Leaves out what our timers sent. A HEARTBEAT asks for an acknowledgement that is late. An ACKNACK is
 * repeated because the C client may never send the HEARTBEAT that would reveal the loss of its last message.
 */
function withoutReminders({ ours, oursInStartUp }) {
  let acknowledgement = oursInStartUp.findLast(({ type }) => type === "ACKNACK")?.submessages[0];
  return ours.filter(({ type, bytes, unprompted, submessages }) => {
    if (!unprompted && type === "ACKNACK") acknowledgement = submessages[0];
    if (!unprompted) return true;
    expect(submessages, hex(bytes)).to.have.length(1);
    expect(type, hex(bytes)).to.be.oneOf(["HEARTBEAT", "ACKNACK"]);
    if (type === "ACKNACK") expect(submessages[0].firstUnacked).to.equal(acknowledgement?.firstUnacked);
    return false;
  });
}

/** Pairs each of our messages with one of the reference's, and adds the differences to `counts`. */
function compare({ ours, recorded, answersCancel }, counts) {
  const count = (name) => (counts[name] = (counts[name] ?? 0) + 1);
  const sequences = {};
  for (const [place, message] of recorded.entries()) {
    // The reference's timer rang before the board had acknowledged. Here no time passes.
    if (message.type === "HEARTBEAT") count("referenceHeartbeat");
    else (sequences[sequenceOf(message)] ??= []).push({ ...message, place });
  }

  let shift = 0;
  const pairs = [];
  for (const message of ours) {
    // micro-ROS waits a second for this status, which the reference never sends.
    if (answersCancel(message.submessages[0])) {
      const { requestId, objectId } = message.submessages[0];
      const sequence = pairs.findLast(({ stream }) => isReliable(stream)).sequence + shift + 1;
      const status = { type: "STATUS", requestId, objectId, status: 0 };
      const expected = encodeMessage({ sessionId: 0x81, stream: 0x80, sequence }, [status]);
      expect(hex(message.bytes), "the status of a cancelled read").to.equal(hex(expected));
      count("cancelStatus");
      shift++;
      continue;
    }
    const theirs = sequences[sequenceOf(message)]?.shift();
    if (!theirs)
      expect.fail(`the reference sent nothing like ${hex(message.bytes)} on ${sequenceOf(message)}`);
    const expected = withOurChoices(theirs, message, shift, count);
    expect(hex(message.bytes), `${sequenceOf(message)}, message ${theirs.place}`).to.equal(hex(expected));
    pairs.push(theirs);
  }
  const unsent = Object.values(sequences).flatMap((sequence) => sequence.map(({ bytes }) => hex(bytes)));
  expect(unsent, "messages that only the reference sent").to.deep.equal([]);

  // The reference acknowledges a message after answering it. We acknowledge first, because a sample that micro-ROS
  // reads while it awaits an acknowledgement would sit in its pool.
  for (const [index, { type, place, bytes }] of pairs.entries()) {
    if (!pairs.some((later, at) => at > index && later.place < place)) continue;
    expect(type, `${hex(bytes)} overtakes another message`).to.equal("ACKNACK");
    count("acknowledgementFirst");
  }
}

/** Within each of these, the order of messages is the same for both agents. */
function sequenceOf({ stream, type }) {
  return stream === 0 && type === "ACKNACK" ? "acknowledgements" : `stream ${stream}`;
}

/** The reference's bytes, changed in just those places where ours may differ. */
function withOurChoices(theirs, ours, shift, count) {
  const shifted = shift > 0 && isReliable(theirs.stream);
  const { bytes } = renumbered(theirs, theirs.sequence + (shifted ? shift : 0));
  if (shifted) count("shiftedSequence");
  const [submessage] = theirs.submessages;
  const allow = (name, [start, end]) => {
    ours.bytes.copy(bytes, start, start, end);
    count(name);
  };

  // Each agent makes up the identity of a request, and the board only quotes it back.
  if (isRequest(submessage)) allow("sampleIdentity", IDENTITY);
  if (submessage.type === "TIMESTAMP_REPLY") {
    const { receive, transmit } = ours.submessages[0];
    // Both are the time of day, at some moment of the replay.
    const startedAt = BigInt(Date.now() - Math.ceil(performance.now())) * 1_000_000n;
    const now = BigInt(Date.now()) * 1_000_000n;
    expect(startedAt <= receive && receive <= transmit && transmit <= now, "our clock").to.equal(true);
    allow("clock", AGENT_TIMES);
  }
  // The reference lets a HEARTBEAT overtake the messages in its queue, and so asked for one that it already
  // had. We take messages in order, and acknowledge it.
  if (submessage.type === "ACKNACK" && submessage.missing === 1) {
    bytes.writeUInt16LE(submessage.firstUnacked + 1, PAYLOAD_AT);
    bytes.writeUInt16BE(0, PAYLOAD_AT + 2);
    count("needlessResendRequest");
  }
  return bytes;
}
