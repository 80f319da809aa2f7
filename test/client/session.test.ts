import { CdrReader, CreationMode, ObjectKind, Session, Status } from "@xrce/client";
import { expect } from "chai";
import {
  closeLater,
  expectError,
  expectSample,
  indexOf,
  range,
  sample,
  startAgent,
} from "../support/harness.ts";
import { id } from "../support/stock-client.ts";
import { sleep, virtually } from "../support/virtual-time.ts";

const KEEP_ALL = { history: "keep-all", durability: "volatile" };
const [participant, topic, publisher, subscriber, writer, reader, requester, replier] = Object.values(id).map(
  (of) => of(1),
);

const TOPIC = "<topic><name>t</name><dataType>T</dataType></topic>";
const SERVICE = 'service_name="s" request_type="In" reply_type="Out"';
const references = `<profiles><participant profile_name="p"/>${TOPIC.replace(">", ' profile_name="t">')}
  <data_writer profile_name="w">${TOPIC}</data_writer><data_reader profile_name="r">${TOPIC}</data_reader>
  <requester profile_name="q" ${SERVICE}/><replier profile_name="a" ${SERVICE}/></profiles>`;

const FORMS = {
  Bin: (session, out) => [
    session.bufferCreateParticipantBin(out, participant, 0, "p", CreationMode.replace),
    session.bufferCreateTopicBin(out, topic, participant, "t", "T"),
    session.bufferCreatePublisherBin(out, publisher, participant),
    session.bufferCreateSubscriberBin(out, subscriber, participant),
    session.bufferCreateDatawriterBin(out, writer, publisher, topic, KEEP_ALL),
    session.bufferCreateDatareaderBin(out, reader, subscriber, topic, KEEP_ALL),
    session.bufferCreateRequesterBin(out, requester, participant, "s", "In", "Out", "rq", "rr"),
    session.bufferCreateReplierBin(out, replier, participant, "s", "In", "Out", "rq", "rr"),
  ],
  Xml: (session, out) => [
    session.bufferCreateParticipantXml(out, participant, 0, "<dds><participant/></dds>"),
    session.bufferCreateTopicXml(out, topic, participant, `<dds>${TOPIC}</dds>`),
    session.bufferCreatePublisherXml(out, publisher, participant, ""),
    session.bufferCreateSubscriberXml(out, subscriber, participant, ""),
    session.bufferCreateDatawriterXml(
      out,
      writer,
      publisher,
      `<dds><data_writer>${TOPIC}</data_writer></dds>`,
    ),
    session.bufferCreateDatareaderXml(
      out,
      reader,
      subscriber,
      `<dds><data_reader>${TOPIC}</data_reader></dds>`,
    ),
    session.bufferCreateRequesterXml(out, requester, participant, `<dds><requester ${SERVICE}/></dds>`),
    session.bufferCreateReplierXml(out, replier, participant, `<dds><replier ${SERVICE}/></dds>`),
  ],
  Ref: (session, out) => [
    session.bufferCreateParticipantRef(out, participant, 0, "p"),
    session.bufferCreateTopicRef(out, topic, participant, "t"),
    session.bufferCreatePublisherBin(out, publisher, participant),
    session.bufferCreateSubscriberBin(out, subscriber, participant),
    session.bufferCreateDatawriterRef(out, writer, publisher, "w"),
    session.bufferCreateDatareaderRef(out, reader, subscriber, "r"),
    session.bufferCreateRequesterRef(out, requester, participant, "q"),
    session.bufferCreateReplierRef(out, replier, participant, "a"),
  ],
};

async function open({ form = "Bin", history = 8, ...options } = {}) {
  const host = await startAgent({ references });
  const link = closeLater(host.link());
  const session = Session.initSession(link, 0xabcd, options);
  expect(await session.createSession()).to.equal(true);
  const [out, input] = [
    session.createOutputReliableStream(history),
    session.createInputReliableStream(history),
  ];
  expect(await session.runSessionUntilAllStatus(1000, FORMS[form](session, out))).to.equal(true);
  const samples = [];
  session.setTopicCallback((objectId, requestId, stream, data) =>
    samples.push({ objectId, requestId, stream, data }),
  );
  return { host, link, session, out, input, samples };
}

async function elapsed(work) {
  const start = performance.now();
  return [await work, performance.now() - start];
}

describe("Session", () => {
  for (const form of Object.keys(FORMS)) {
    virtually(`creates entities by ${form}, and carries a sample and a call`, async () => {
      const { session, out, input, samples } = await open({ form, sessionId: form === "Xml" ? 0x01 : 0x81 });
      const replies = [];
      session.setRequestCallback((objectId, _, sampleId, data) =>
        session.bufferReply(out, objectId, sampleId, data),
      );
      session.setReplyCallback((objectId, _, replyId, data) =>
        replies.push([objectId, replyId, indexOf(data)]),
      );
      const [read] = [reader, requester, replier].map((entity) =>
        session.bufferRequestData(out, entity, input, {}),
      );
      session.bufferTopic(out, writer, sample(1));
      const callId = session.bufferRequest(out, requester, sample(2));
      expect(await session.runSessionTime(100)).to.equal(true);
      expect(samples).to.deep.equal([{ objectId: reader, requestId: read, stream: input, data: sample(1) }]);
      expect(replies).to.deep.equal([[requester, callId, 2]]);
    });
  }

  virtually("sends only when flashed, and calls back only inside a run call", async () => {
    const { host, session, out, input, samples } = await open();
    const subscription = await (await host.connect()).subscribe("t");
    session.bufferRequestData(out, reader, input, {});
    session.bufferTopic(out, writer, sample(0));
    await sleep(1000);
    expect(subscription.pending).to.equal(0);
    session.flashOutputStreams();
    await sleep(1000);
    expect([subscription.pending, samples.length]).to.deep.equal([1, 0]);
    expect(await session.runSessionUntilData(0)).to.equal(true);
    expect(samples).to.have.length(1);
  });

  virtually("has run loops that end as in C", async () => {
    const { host, session, out, input } = await open();
    session.bufferRequestData(out, reader, input, {});
    expect(await elapsed(session.runSessionUntilConfirmDelivery(500))).to.deep.equal([true, 0]);
    await session.runSessionTime(1);
    expect(await elapsed(session.runSessionUntilTimeout(500))).to.deep.equal([false, 500]);
    expect(await elapsed(session.runSessionUntilData(500))).to.deep.equal([false, 500]);

    const source = await (await host.connect()).publisher("t");
    const writeAt = (...times) => times.forEach((time) => setTimeout(() => source.write(sample(0)), time));
    writeAt(100, 200);
    expect(await elapsed(session.runSessionTime(150))).to.deep.equal([true, 350]);
    writeAt(100);
    expect(await elapsed(session.runSessionTimeout(150))).to.deep.equal([true, 150]);
    writeAt(100, 60_000);
    expect(await elapsed(session.runSessionUntilTimeout(150))).to.deep.equal([true, 100]);
    expect(await elapsed(session.runSessionUntilData(-1))).to.deep.equal([true, 59_900]);
  });

  virtually("reports statuses one by one", async () => {
    const { session, out, input } = await open();
    const [seen, statuses] = [[], []];
    session.setStatusCallback((objectId, _, status) => seen.push([objectId, status]));
    const requests = [session.bufferDeleteEntity(out, topic), session.bufferDeleteEntity(out, topic)];
    expect(await session.runSessionUntilAllStatus(100, requests, statuses)).to.equal(false);
    expect(statuses).to.deep.equal([Status.ok, Status.unknownReference]);
    expect(seen).to.deep.equal(statuses.map((status) => [topic, status]));

    const unanswered = session.bufferRequestData(out, reader, input);
    const cancel = session.bufferCancelData(out, replier);
    expect(await session.runSessionUntilOneStatus(100, [unanswered, cancel], statuses)).to.equal(true);
    expect(statuses).to.deep.equal([Status.none, Status.ok]);
    expect(await elapsed(session.runSessionUntilOneStatus(100, [unanswered]))).to.deep.equal([false, 100]);
  });

  virtually("returns 0 while a stream is full, and says when delivery is unconfirmed", async () => {
    const { link, session, out } = await open({ history: 2 });
    await session.runSessionUntilConfirmDelivery(100);
    link.send = () => {};
    const ids = range(4).map((index) => session.bufferTopic(out, writer, sample(index, 8180)));
    expect(ids.map(Boolean)).to.deep.equal([true, true, false, false]);
    expect(await session.runSessionUntilConfirmDelivery(100)).to.equal(false);
    expect(await session.prepareOutputStreamFragmented(out, writer, 10, () => false)).to.equal(undefined);
  });

  virtually("lets samples be serialised in place, also past its history", async () => {
    const { session, out, input, samples } = await open({ history: 2 });
    session.bufferRequestData(out, reader, input, { maxSamples: 3 });
    session.prepareOutputStream(out, writer, 16).writer.u32(7).f64(1.5);
    for (const index of range(3)) {
      (await session.prepareOutputStreamFragmented(out, writer, 100_000)).writer.bytes(
        sample(index, 100_000),
      );
    }
    await session.runSessionTime(100);
    const first = new CdrReader(samples[0].data);
    expect([first.u32(), first.f64(), samples.length]).to.deep.equal([7, 1.5, 3]);
    expectSample(samples[2].data, 1, 100_000);
  });

  virtually("uses best-effort streams", async () => {
    const { session, samples } = await open();
    const [out, input] = [session.createOutputBestEffortStream(), session.createInputBestEffortStream()];
    session.bufferRequestData(out, reader, input, {});
    session.bufferTopic(out, writer, sample(4));
    await session.runSessionUntilData(100);
    expect(samples[0].stream).to.deep.equal(Session.streamId(0, "best-effort", "input"));
    expect(Session.streamIdFromRaw(0x81, "output")).to.deep.equal(session.createOutputReliableStream());
  });

  virtually("pings, tells the time, and logs out and in again", async () => {
    const { link, session, out } = await open();
    expect([await Session.pingAgent(link, 100), await session.pingAgentSession(100, 1)]).to.deep.equal([
      true,
      true,
    ]);
    expect(await session.syncSession(100)).to.equal(true);
    expect(session.epochMillis()).to.be.closeTo(Date.now(), 1);
    let times;
    session.setTimeCallback((...nanos) => (times = nanos));
    await session.syncSession(100);
    expect(times).to.deep.equal(range(4).map(() => session.epochNanos()));

    expect([await session.deleteSession(), await session.pingAgentSession(100, 1)]).to.deep.equal([
      true,
      false,
    ]);
    expect(await session.createSessionRetries(1)).to.equal(true);
    expect(await session.runSessionUntilAllStatus(100, FORMS.Bin(session, out))).to.equal(true);
    link.send = () => {};
    expect(await elapsed(Session.pingAgentAttempts(link, 100, 3))).to.deep.equal([false, 300]);
    expect(await elapsed(session.deleteSessionRetries(2))).to.deep.equal([false, 2000]);
  });

  virtually("rejects a run call with a callback's error, and loses no other sample", async () => {
    const { session, out, input } = await open();
    const indices = [];
    session.setTopicCallback((...args) => indices.push(indexOf(args[3])) === 1 && expect.fail("mine"));
    session.bufferRequestData(out, reader, input, {});
    for (const index of range(3)) session.bufferTopic(out, writer, sample(index));
    expect((await session.runSessionTime(100).catch((error) => error)).message).to.equal("mine");
    expect(indices).to.deep.equal([0, 1, 2]);
  });

  virtually("names what it is given wrongly", async () => {
    const { session, out, input } = await open();
    const wrongKind = Session.objectId(1, ObjectKind.topic);
    await expectError(
      () => session.bufferTopic(input, writer, sample(0)),
      "INVALID_ARGUMENT",
      /output stream/,
    );
    await expectError(
      () => session.bufferCreatePublisherBin(out, wrongKind, participant),
      "INVALID_ARGUMENT",
      /topic 1/,
    );
    await Promise.all([session.runSessionTimeout(1), expectError(session.runSessionTimeout(1), "BUSY")]);
  });

  it("opens and closes the transports that C has", async () => {
    const { agent, link } = await startAgent({ listen: ["udp://[::1]:0", "tcp://127.0.0.1:0", "pty:"] });
    const [, udp, tcp, serial] = agent.urls.map((url) => new URL(url));
    const medium = link();
    const callbacks = Session.setCustomTransportCallbacks(
      false,
      ({ receive }) => void (medium.onMessage = receive),
      () => medium.close(),
      (bytes) => medium.send(bytes),
    );
    for (const [opening, close] of [
      [() => Session.initUdpTransport("ipv6", "::1", udp.port), Session.closeUdpTransport],
      [() => Session.initTcpTransport("ipv4", "127.0.0.1", tcp.port), Session.closeTcpTransport],
      [() => Session.initSerialTransport(serial.pathname, 0, 1), Session.closeSerialTransport],
      [() => Session.initCustomTransport(callbacks), Session.closeCustomTransport],
    ]) {
      const transport = await opening();
      expect(await Session.pingAgentAttempts(transport, 500, 10)).to.equal(true);
      await close(transport);
    }
  });
});
