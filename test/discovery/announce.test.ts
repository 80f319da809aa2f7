import { readFileSync } from "node:fs";
import { decodeMessage } from "@xrce/protocol";
import { expect } from "chai";
import fc from "fast-check";
import { decodeAnswer, encodeQuestion } from "../../discovery/src/xrce/messages.ts";
import { askForAgents } from "../../discovery/src/xrce/ask.ts";
import { expectError, range } from "../support/harness.ts";
import { mockWorld } from "./mock-network.ts";

const GROUP = { address: "239.255.0.2", port: 7400 };
const MDNS = { address: "224.0.0.251", port: 5353 };
const TWO_NETWORKS = { eth0: "10.0.1.1", wlan0: "10.0.2.1" };
const hex = (bytes) => Buffer.from(bytes).toString("hex");

/** A DNS question for the PTR records of our service, `count` times over. */
function mdnsQuestion(count = 1) {
  const question = "\x05_xrce\x04_udp\x05local\0\0\x0c\0\x01";
  return Buffer.from(
    `\0\0\0\0\0${String.fromCharCode(count)}\0\0\0\0\0\0${question.repeat(count)}`,
    "latin1",
  );
}

describe("an announced agent", () => {
  const world = mockWorld();
  const socketOn = (machine) =>
    world.socket(machine, { address: "0.0.0.0", port: 0, via: machine.networks().at(-1) });

  /** The locators of every answer to a stock question, unfiltered. */
  async function probe(machine, to = GROUP, via = machine.networks().at(-1)) {
    const socket = await world.socket(machine, { address: "0.0.0.0", port: 0, via });
    await socket.send(encodeQuestion(), to);
    await world.pass(10);
    return socket.received.map(({ datagram }) =>
      (decodeMessage(datagram).submessages[0] as any).locators.map(
        ({ address, port }) => `${address.join(".")}:${port}`,
      ),
    );
  }

  it("leads with the address of the interface that was asked, and keeps loopback from boards", async () => {
    const host = world.machine(TWO_NETWORKS);
    await world.announce(host, { urls: () => ["udp://127.0.0.1:9999", "udp://0.0.0.0:8888"] });
    for (const subnet of ["10.0.1", "10.0.2"]) {
      const board = world.machine({ eth0: `${subnet}.50` });
      expect(await probe(board)).to.deep.equal([[`${subnet}.1:8888`]]);
      expect(await probe(board, { address: `${subnet}.1`, port: 7400 })).to.deep.equal([
        [`${subnet}.1:8888`],
      ]);
    }
    const [lo, eth0] = host.networks();
    expect(await probe(host, GROUP, lo)).to.deep.equal([["127.0.0.1:9999", "127.0.0.1:8888"]]);
    expect(await probe(host, GROUP, eth0)).to.deep.equal([["10.0.1.1:8888", "127.0.0.1:9999"]]);
  });

  it("is silent where no listener can be reached", async () => {
    const host = world.machine(TWO_NETWORKS);
    await world.announce(host, {
      urls: () => ["udp://10.0.2.1:1", "udp://127.0.0.1:2", "serial:/dev/ttyUSB0"],
    });
    expect(await probe(world.machine({ eth0: "10.0.1.50" }))).to.deep.equal([]);
    expect(await probe(world.machine({ eth0: "10.0.2.50" }))).to.deep.equal([["10.0.2.1:1"]]);
    expect(host.sent.filter(({ source }) => source.address === "10.0.1.1")).to.deep.equal([]);
  });

  it("answers a multicast from beyond a router once, by the interface that leads there", async () => {
    const host = world.machine(TWO_NETWORKS);
    await world.announce(host);
    host.deliver(encodeQuestion(), { address: "10.9.9.9", port: 5 }, GROUP, "10.0.2.0/24");
    await world.pass(10);
    const answers = host.sent.filter(({ to }) => to.port === 5);
    expect(answers.map(({ source }) => source.address)).to.deep.equal(["10.0.2.1"]);
  });

  it("offers TCP only when it has no UDP, and no more than the C client reads", async () => {
    const host = world.machine();
    let urls = ["ws://0.0.0.0:1", "tcp://0.0.0.0:2"];
    await world.announce(host, { urls: () => urls });
    expect(await probe(host)).to.deep.equal([["127.0.0.1:2"]]);
    urls = [...urls, ...range(9, 1).map((port) => `udp://[fd00::a:1]:${port}`)];
    await probe(host);
    const { datagram } = host.sent.findLast(({ source }) => source.port === 7400);
    expect(datagram.length).to.be.at.most(200);
    expect(decodeAnswer(datagram, "127.0.0.1").addresses).to.deep.equal(
      range(4, 1).map((port) => ({ address: "fd00::a:1", port })),
    );
  });

  it("keeps to the chosen interfaces, and refuses one that does not exist", async () => {
    const host = world.machine({ ...TWO_NETWORKS, usb0: "10.0.3.1" });
    await world.announce(host, { interfaces: ["wlan0", "10.0.3.1"] });
    const answers = [];
    for (const subnet of [1, 2, 3])
      answers.push(...(await probe(world.machine({ eth0: `10.0.${subnet}.50` }))));
    expect(answers).to.deep.equal([["10.0.2.1:8888"], ["10.0.3.1:8888"]]);
    await expectError(
      world.announce(host, { interfaces: ["eth9"] }),
      "INVALID_ARGUMENT",
      /"eth9".*eth0 \(10.0.1.1\)/,
    );
    await expectError(world.announce(host, { port: 70_000 }), "INVALID_ARGUMENT", /70000/);
  });

  it("takes up an interface that appears later", async () => {
    const host = world.machine();
    const board = world.machine({ eth0: "10.0.1.50" });
    await world.announce(host);
    expect(await probe(board)).to.deep.equal([]);
    host.interfaces.eth0 = "10.0.1.1";
    await world.pass(3000);
    expect(await probe(board)).to.deep.equal([["10.0.1.1:8888"]]);
  });

  it("says once that its port is taken, and answers when it is free", async () => {
    const host = world.machine();
    host.busyPorts.add(7400);
    const { problems } = await world.announce(host);
    await world.pass(10_000);
    host.busyPorts.clear();
    await world.pass(3000);
    expect(problems).to.have.length(1);
    expect(problems[0]).to.match(/XRCE discovery on lo: EADDRINUSE.*-d PORT/);
    expect(await probe(host)).to.have.length(1);
  });

  it("rations its answers, without starving other askers", async () => {
    const host = world.machine({ eth0: "10.0.1.1" });
    await world.announce(host);
    await world.pass(2000);
    const greedy = await socketOn(world.machine({ eth0: "10.0.1.50" }));
    for (let count = 0; count < 500; count++) await greedy.send(encodeQuestion(), GROUP);
    await greedy.send(mdnsQuestion(50), MDNS);
    host.sent = [];
    expect(await probe(world.machine({ eth0: "10.0.1.51" }))).to.have.length(1);
    expect(greedy.received).to.have.length(20);
    expect(host.sent.filter(({ to }) => to.port === 5353)).to.have.length(10);
    await world.pass(1000);
    await greedy.send(encodeQuestion(), GROUP);
    await world.pass(10);
    expect(greedy.received).to.have.length(21);
  });

  it("reports each malformed packet once, and outlives damaged ones", async () => {
    const { malformed } = await world.announce(world.machine(TWO_NETWORKS));
    const board = world.machine({ eth0: "10.0.1.50" });
    const socket = await world.socket(board, { address: "0.0.0.0", port: 99, via: board.networks()[1] });
    await socket.send(encodeQuestion().subarray(0, 10), GROUP);
    await socket.send(mdnsQuestion().subarray(0, 16), MDNS);
    await world.pass(10);
    expect(malformed.map(({ source, reason }) => `${source} ${reason.split(":")[0]}`)).to.deep.equal([
      "10.0.1.50:99 XRCE discovery",
      "10.0.1.50:99 mDNS",
    ]);

    const damage = fc.tuple(fc.array(fc.tuple(fc.nat(40), fc.nat(255)), { maxLength: 4 }), fc.nat(40));
    for (const [changes, length] of fc.sample(damage, { seed: 1, numRuns: 500 })) {
      for (const [packet, to] of [
        [encodeQuestion(), GROUP],
        [mdnsQuestion(), MDNS],
      ] as const) {
        for (const [at, value] of changes) packet[at] = value;
        await socket.send(packet.subarray(0, length), to);
      }
    }
    await world.pass(2000);
    expect(await probe(board)).to.have.length(1);
  });

  describe("and the recording of eProsima's client and agent", () => {
    const trace = readFileSync(new URL("../fixtures/traces/discovery.jsonl", import.meta.url), "utf8")
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    const recorded = (side) => trace.filter(({ from }) => from === side).map((line) => line.hex);

    it("gives the recorded answers to the recorded questions", async () => {
      const host = world.machine();
      await world.announce(host);
      const socket = await socketOn(host);
      for (const question of recorded("client")) await socket.send(Buffer.from(question, "hex"), GROUP);
      await world.pass(10);
      expect(socket.received.map(({ datagram }) => hex(datagram))).to.deep.equal(recorded("agent"));
    });

    it("asks the recorded questions, and reads the recorded answers", async () => {
      const host = world.machine();
      const answers = recorded("agent");
      const questions = [];
      const agent = await host.bind({ address: "127.0.0.1", port: 7400 }, (question, asker) => {
        questions.push(hex(question));
        void agent.send(Buffer.from(answers.shift(), "hex"), asker);
      });
      const found = [];
      await world.settle(
        askForAgents(host, 2, 100, (each) => void found.push(each), [{ address: "127.0.0.1", port: 7400 }]),
      );
      await agent.close();
      expect(questions).to.deep.equal(recorded("client"));
      expect(found).to.deep.equal([{ address: "127.0.0.1", port: 8888 }]);
    });
  });
});
