/** The model of the C client starts up and tears down in the order and batches of micro-ROS, PX4 and ArduPilot. */
import { CreationMode } from "@xrce/protocol";
import { expect } from "chai";
import { indexOf, range, sample, startAgent } from "../support/harness.ts";
import { binary, id, keepLast, reference, StockClient, UNLIMITED, xml } from "../support/stock-client.ts";
import { sleep, virtually } from "../support/virtual-time.ts";

const { reuse, replace } = CreationMode;

/** The three requests that make one endpoint. */
function endpoint(kind, number, participant, name, typeName, qos, mode = replace) {
  const group = kind === "datawriter" ? id.publisher(number) : id.subscriber(number);
  return [
    [id.topic(number), binary(participant, { form: "topic", name, typeName })],
    [group, binary(participant, { form: "group" })],
    [id[kind](number), binary(group, { form: "endpoint", topic: id.topic(number), qos })],
  ].map(([objectId, representation]) => ({ type: "CREATE", objectId, mode, representation }));
}

function rosService(name, type) {
  return {
    form: "service",
    requestType: `${type}_Request_`,
    replyType: `${type}_Response_`,
    requestTopic: `rq/${name}Request`,
    replyTopic: `rr/${name}Reply`,
  };
}

/** Fails unless every request succeeds within the firmware's timeout. */
async function expectGranted(board, requests, timeout) {
  const start = performance.now();
  expect(await board.request(requests)).to.deep.equal(requests.map(() => 0));
  expect(performance.now() - start).to.be.below(timeout);
}

/** Calls a board's replier from another client, by the request topic as ROS does. */
async function expectServed(peer, board, replier, { requestTopic }) {
  const reply = peer.request("any", sample(9), { requestTopic });
  const { data } = await board.next(({ type, objectId }) => type === "DATA" && objectId === replier);
  board.write(replier, data);
  expect(indexOf(await reply)).to.equal(9);
}

describe("a model of firmware", () => {
  virtually("micro-ROS creates one entity at a time from id 0, and deletes topics first", async () => {
    const host = await startAgent();
    const peer = await host.connect();
    const board = new StockClient(host.link(), { history: 4 });
    const mode = reuse | replace;
    const node = id.participant(0);
    const type = "std_msgs::msg::dds_::Int32_";
    const service = { ...rosService("add", "example::srv::dds_::Add"), service: "/add" };

    expect(await board.createSession()).to.equal(0);
    for (const request of [
      {
        type: "CREATE",
        objectId: node,
        mode,
        representation: binary(0, { form: "participant", name: "/ns/node" }),
      },
      ...endpoint("datawriter", 0, node, "rt/count", type, keepLast(10), mode),
      ...endpoint("datareader", 1, node, "rt/count", type, keepLast(10), mode),
      { type: "CREATE", objectId: id.replier(0), mode, representation: binary(node, service) },
    ]) {
      await expectGranted(board, [request], 1000);
    }
    board.read(id.datareader(1), UNLIMITED);
    board.read(id.replier(0), UNLIMITED);

    // A reliable publish blocks until it is acknowledged.
    board.write(id.datawriter(0), sample(1, 4));
    await sleep(1);
    expect([board.backlog, board.dataOf(id.datareader(1)).length]).to.deep.equal([0, 1]);
    await expectServed(peer, board, id.replier(0), service);

    const cancel = (objectId) => ({
      type: "READ_DATA",
      objectId,
      stream: 0,
      control: { ...UNLIMITED, maxSamples: 0 },
    });
    const remove = (objectId) => ({ type: "DELETE", objectId, callOnly: false });
    for (const request of [
      ...[cancel(id.datareader(1)), ...[id.topic(1), id.datareader(1), id.subscriber(1)].map(remove)],
      ...[id.topic(0), id.datawriter(0), id.publisher(0)].map(remove),
      ...[cancel(id.replier(0)), remove(id.replier(0)), remove(node)],
    ]) {
      await expectGranted(board, [request], 1000);
    }
    expect((await board.logOut()).status).to.equal(0);
    expect(host.agent.stats).to.deep.equal({ sessions: 1, drops: {} });
  });

  virtually(
    "PX4 syncs time, creates in batches, streams best-effort, and restarts with its key",
    async () => {
      const host = await startAgent();
      const peer = await host.connect();
      const odometry = await peer.subscribe("rt/fmu/out/vehicle_odometry");
      const commands = await peer.publisher("rt/fmu/in/vehicle_command");
      const board = new StockClient(host.link(), { key: 1, history: 4 });
      const participant = id.participant(1);
      const bestEffort = keepLast(0, { reliability: "best-effort" });
      const localhostOnly =
        "<dds><profiles><transport_descriptors><transport_descriptor><transport_id>udp_localhost</transport_id>" +
        "<type>UDPv4</type></transport_descriptor></transport_descriptors></profiles><participant><rtps>" +
        "<name>/px4_micro_xrce_dds</name><useBuiltinTransports>false</useBuiltinTransports></rtps></participant></dds>";

      for (const boot of range(2)) {
        expect((await board.ping(0x80)).availability).to.be.above(0);
        expect(await board.createSession()).to.equal(0);
        expect(await board.create(participant, xml(0, localhostOnly), replace)).to.equal(0);
        for (const round of range(500)) {
          const start = performance.now();
          const reply = await board.ask({ type: "TIMESTAMP", transmit: BigInt(round) }, "TIMESTAMP_REPLY");
          expect([reply.originate, reply.time - start < 10]).to.deep.equal([BigInt(round), true]);
        }
        const reader = endpoint(
          "datareader",
          0x800,
          participant,
          "rt/fmu/in/vehicle_command",
          "Command",
          bestEffort,
        );
        await expectGranted(board, reader, 1000);
        board.read(id.datareader(0x800), UNLIMITED, 0x01);
        const durable = { ...bestEffort, durability: "transient-local" };
        await expectGranted(
          board,
          endpoint("datawriter", 217, participant, "rt/fmu/out/vehicle_odometry", "Odometry", durable),
          1000,
        );

        // Its best-effort buffer is four times the MTU that it announces.
        board.writeAll(
          id.datawriter(217),
          range(16, boot * 16).map((index) => sample(index, 112)),
          0x01,
        );
        for (const index of range(16, boot * 16)) expect(indexOf(await odometry.take())).to.equal(index);
        await commands.write(sample(boot));
        expect(await board.next(({ type }) => type === "DATA")).to.include({ stream: 0x01 });
        expect((await board.ping()).hasSession).to.equal(true);
        void board.logOut();
      }
      await sleep(10);
      expect(host.agent.stats).to.deep.equal({ sessions: 1, drops: {} });
    },
  );

  virtually("ArduPilot uses one reliable stream, and restarts with its key and no logout", async () => {
    const references =
      '<profiles><participant profile_name="participant_profile"><rtps><name>ap</name></rtps></participant>' +
      '<replier profile_name="arm_motors__replier" service_name="rs/ap/arm_motorsService" request_type="Q" reply_type="R">' +
      "<request_topic_name>rq/ap/arm_motorsRequest</request_topic_name></replier></profiles>";
    const host = await startAgent({ references });
    const peer = await host.connect();
    const clock = await peer.subscribe("rt/ap/time");
    const joystick = await peer.publisher("rt/ap/joy");
    const board = new StockClient(host.link(), { key: 0xaaaabbbb, history: 8 });
    const participant = id.participant(1);
    const service = {
      ...rosService("ap/arm_motors", "ardupilot_msgs::srv::dds_::ArmMotors"),
      service: "rs/ap/armService",
    };

    for (const [boot, byReference] of [false, true].entries()) {
      await board.ping(0x80);
      await board.createSession();
      // Its streams do not exist yet, so a read from before the restart must stay quiet.
      board.messages = [];
      await joystick.write(sample(100));
      await sleep(100);
      expect(board.messages).to.deep.equal([]);

      const self = byReference
        ? reference(0, "participant_profile")
        : binary(0, { form: "participant", name: "ap" });
      expect(await board.create(participant, self, replace)).to.equal(0);
      await expectGranted(
        board,
        endpoint("datawriter", 0, participant, "rt/ap/time", "Time", keepLast(20)),
        1500,
      );
      await expectGranted(
        board,
        endpoint("datareader", 1, participant, "rt/ap/joy", "Joy", keepLast(5)),
        1500,
      );
      board.read(id.datareader(1), UNLIMITED);
      const replier = byReference
        ? reference(participant, "arm_motors__replier")
        : binary(participant, service);
      expect(await board.create(id.replier(0), replier, replace)).to.equal(0);
      board.read(id.replier(0), UNLIMITED);

      board.write(id.datawriter(0), sample(boot));
      expect(indexOf(await clock.take())).to.equal(boot);
      await joystick.write(sample(boot));
      await expectServed(peer, board, id.replier(0), service);
      expect((await board.ping()).hasSession).to.equal(true);
      await sleep(100);
    }
    expect(board.dataOf(id.datareader(1)).map(indexOf)).to.deep.equal([0, 1]);
    expect(host.agent.stats).to.deep.equal({ sessions: 2, drops: {} });
  });
});
