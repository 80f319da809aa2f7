// Writes a sample and reads it back, the way a C program does with the uxr API.
// Start an agent with `xrce agent --listen udp://127.0.0.1:8888`, then run this with node.
import { CdrReader, ObjectKind, openLink, Session } from "xrce/client";

const link = await openLink(process.env.XRCE_AGENT ?? "udp://127.0.0.1:8888");
const session = new Session(link, 0xaaaabbbb);
if (!(await session.createSession())) throw new Error("no agent answered");

const output = session.createOutputReliableStream();
const input = session.createInputReliableStream();
const participant = Session.objectId(1, ObjectKind.participant);
const topic = Session.objectId(1, ObjectKind.topic);
const publisher = Session.objectId(1, ObjectKind.publisher);
const subscriber = Session.objectId(1, ObjectKind.subscriber);
const writer = Session.objectId(1, ObjectKind.datawriter);
const reader = Session.objectId(1, ObjectKind.datareader);

const requests = [
  session.bufferCreateParticipantBin(output, participant, 0, "example"),
  session.bufferCreateTopicBin(output, topic, participant, "counter", "Counter"),
  session.bufferCreatePublisherBin(output, publisher, participant),
  session.bufferCreateSubscriberBin(output, subscriber, participant),
  session.bufferCreateDatawriterBin(output, writer, publisher, topic),
  session.bufferCreateDatareaderBin(output, reader, subscriber, topic),
];
const statuses = [];
if (!(await session.runSessionUntilAllStatus(5000, requests, statuses))) {
  throw new Error(`the agent answered ${statuses}`);
}

session.setTopicCallback((objectId, requestId, stream, data) => console.log(new CdrReader(data).u32()));
session.bufferRequestData(output, reader, input, {});
session.prepareOutputStream(output, writer, 4).writer.u32(42);
await session.runSessionUntilData(5000);

await session.deleteSession();
await link.close();
