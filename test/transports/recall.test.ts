import { listenOn, memoryTransport, openLink, withFaults } from "@xrce/transports";
import { SerialDecoder } from "@xrce/protocol";
import { expect } from "chai";
import { CanListener } from "../../transports/src/can/listener.ts";
import { deviceFolder, plugBoard } from "../support/pty.ts";
import { closeAfterEach, numberOf, record, roundTrip, sample, until, watch } from "./support.ts";

describe("recalling a peer", () => {
  const own = closeAfterEach();

  async function expectRestart(first, link, listenAgain) {
    const client = own(watch(link));
    await roundTrip(client, sample(1));
    await first.close();
    const [old] = first.peers;

    const second = own(await record(listenAgain));
    old.send(sample(2));
    const peer = second.recall(old.id);
    peer.send(sample(3));
    await until(() => client.messages.length === 2);
    link.send(sample(4));
    await until(() => second.peers.length === 1);
    expect(second.peers[0]).to.equal(peer).and.include({ id: old.id, address: old.address });
    expect(client.messages.map(numberOf)).to.deep.equal([1, 3]);
    expect(client.causes).to.deep.equal([]);
  }

  for (const host of ["127.0.0.1", "[::1]", "[::ffff:127.0.0.1]"]) {
    it(`lets a restarted UDP listener on ${host} speak first`, async () => {
      const first = own(await record(listenOn(`udp://${host}:0`), { echo: true }));
      await expectRestart(first, await openLink(first.url), listenOn(first.url));
    });
  }

  it("does the same in memory, behind the fault wrapper", async () => {
    const memory = memoryTransport({ datagrams: true });
    const listen = withFaults(memory.listen, { seed: 1, delay: 1 });
    await expectRestart(own(await record(listen, { echo: true })), memory.connect(), listen);
  });

  it("knows no id that it could not have made", async () => {
    const agent = own(await record(listenOn("udp://127.0.0.1:0")));
    const here = ["127.0.0.1:0", "127.0.0.1:65536", "127.0.0.1:07", "[::1]:7", "robot:7", "address 1"];
    for (const id of [
      "",
      "127.0.0.1:7 on udp://127.0.0.1:1",
      ...here.map((name) => `${name} on ${agent.url}`),
    ]) {
      expect(agent.recall(id), id).to.equal(undefined);
    }
  });

  it("works on a serial port before its device is there", async () => {
    const path = own(deviceFolder()).path("board");
    const agent = own(await record(listenOn(`serial:${path}`)));
    expect(agent.recall(`address 256 on serial:${path}`)).to.equal(undefined);
    expect(agent.recall(`address 7 on serial:${path}2`)).to.equal(undefined);
    const peer = agent.recall(`address 7 on serial:${path}`);
    peer.send(sample(1));

    const frames = [];
    const decoder = new SerialDecoder(
      (frame) => frames.push([frame.destination, numberOf(frame.message)]),
      expect.fail,
    );
    own(await plugBoard(path)).port.onData = (bytes) => decoder.push(bytes);
    await until(() => agent.devices.includes("open"));
    peer.send(sample(2));
    await until(() => frames.length === 1);
    expect(frames).to.deep.equal([[7, 2]]);
    expect(agent.recall(peer.id)).to.equal(peer);
  });

  it("works on a CAN bus whose interface is absent", async () => {
    const events = { device() {} };
    const listener = own(new CanListener(undefined, "absent0", events));
    const peer = listener.recall("id 0x101 on can:absent0");
    peer.send(sample(1));
    expect(listener.recall(peer.id)).to.equal(peer);
    for (const id of ["id 0x101 on can:can0", "id 0x20000000 on can:absent0", "id 0x0101 on can:absent0"]) {
      expect(listener.recall(id), id).to.equal(undefined);
    }
  });
});
