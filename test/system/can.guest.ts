import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { setTimeout as sleep } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { connect } from "@xrce/client";
import { listenOn, openLink } from "@xrce/transports";
import { expect } from "chai";
import { MAX_PEERS } from "../../transports/src/can/listener.ts";
import { project, serve } from "../support/cli.ts";
import { closeLater, eventually, expectError, expectSample, sample as pattern } from "../support/harness.ts";
import { hex, numberOf, range, record, roundTrip, sample, watch } from "../transports/support.ts";

const PATIENCE = { timeout: 30_000 };
/** Long enough for another attempt to open an interface. */
const RETRY_MS = 700;

const socketcan = createRequire(new URL("../../transports/", import.meta.url))("socketcan");

const ip = (line) => execFileSync("ip", line.split(" "));
const plug = () => ip("link add can0 mtu 72 up type vcan");
const unplug = () => ip("link delete can0");
/** A real controller's queue of ten frames, in front of a bus of this speed. */
const throttle = (rate) =>
  execFileSync("tc", `qdisc replace dev can0 root tbf rate ${rate} burst 144 limit 720`.split(" "));

const listen = async (options = undefined) => closeLater(await record(listenOn("can:can0"), options));
const link = async (id) => closeLater(watch(await openLink(`can:can0?id=${id}`)));

function plugForThisTest() {
  plug();
  closeLater({ close: unplug });
}

/** Another program on the bus. */
function bystander() {
  const channel = socketcan.createRawChannel("can0");
  const frames = [];
  channel.addListener("onMessage", (frame) => frames.push(frame));
  channel.start();
  return closeLater({ channel, frames, close: () => channel.stop() });
}

describe("the CAN FD transport", () => {
  beforeEach(plugForThisTest);

  async function startWithPeer() {
    const [agent, client] = [await listen(), await link(1)];
    client.link.send(sample(0));
    await eventually(() => agent.peers.length === 1);
    agent.messages.length = 0;
    return { agent, client, peer: agent.peers[0] };
  }

  it("sends a length and then the message, under the client's 29-bit id both ways", async () => {
    const { frames } = bystander();
    await listen({ echo: true });
    await roundTrip(await link("0x1FFFFFFF"), sample(1, 12));
    await eventually(() => frames.length === 2);
    for (const { id, ext, data } of frames) {
      expect([id, ext, hex(data)]).to.deep.equal([0x1fffffff, true, `0c${hex(sample(1, 12))}000000`]);
    }
  });

  it("carries every size up to 63 bytes, and drops a larger message", async () => {
    const [agent, client] = [await listen({ echo: true }), await link(0)];
    expect(client.link.mtu).to.equal(63);
    for (let size = 8; size <= 63; size++) await roundTrip(client, sample(size, size));
    client.link.send(sample(0, 64));
    agent.peers[0].send(sample(0, 64));
    await roundTrip(client);
    expect(agent.faults.map(({ kind }) => kind)).to.deep.equal(["send-failed"]);
  });

  it("keeps clients apart", async () => {
    const agent = await listen({ echo: true });
    const clients = [await link(1), await link(257)];
    for (const number of range(4)) await roundTrip(clients[number % 2], sample(number));
    expect(clients.map(({ messages }) => messages.map(numberOf).join())).to.deep.equal(["0,2", "1,3"]);
    expect([...new Set(agent.peers)].map(({ id }) => id)).to.deep.equal([
      "id 0x1 on can:can0",
      "id 0x101 on can:can0",
    ]);
  });

  it("passes over other traffic, and reports a frame that is shorter than it says", async () => {
    const [agent, client, { channel }] = [await listen({ echo: true }), await link(1), bystander()];
    channel.send({ id: 1, ext: true, data: Buffer.alloc(8, 7) });
    channel.sendFD({ id: 1, data: Buffer.alloc(16, 8) });
    channel.sendFD({ id: 1, ext: true, data: Buffer.alloc(16, 16) });
    await roundTrip(client);
    expect([agent.messages.length, client.messages.length]).to.deep.equal([1, 1]);
    expect(agent.faults.map(({ kind }) => kind)).to.deep.equal(["framing"]);
  });

  it("forgets the quietest peer when there are too many", async () => {
    const [agent, { channel }] = [await listen(), bystander()];
    for (const [index, id] of [...range(MAX_PEERS), 0, MAX_PEERS].entries()) {
      channel.sendFD({ id, ext: true, data: Buffer.alloc(12, 8) });
      if (index % 64 === 0) await eventually(() => agent.messages.length > index);
    }
    await eventually(() => agent.messages.length === MAX_PEERS + 2);
    expect(agent.gone).to.deep.equal(["id 0x1 on can:can0"]);
  });

  it("turns busy on a full queue and loses nothing, even of what was sent just before closing", async () => {
    const { agent, client, peer } = await startWithPeer();
    throttle("50kbit");
    for (const number of range(100)) peer.send(sample(number));
    expect(peer.busy).to.equal(true);
    await eventually(() => client.messages.length === 100 && agent.drained.includes(peer.id));
    expect(client.messages.map(numberOf)).to.deep.equal(range(100));

    let count = 0;
    while (!client.link.busy) client.link.send(sample(count++));
    await client.close();
    await eventually(() => agent.messages.length === count);
    expect(agent.faults).to.deep.equal([]);
  });

  it("reports what it drops while the bus takes nothing", async () => {
    const { agent, peer } = await startWithPeer();
    throttle("8bit");
    for (const number of range(1100)) peer.send(sample(number));
    expect(agent.faults[0]).to.include({ kind: "send-queue-full", source: peer.id });
    await eventually(() => !peer.busy);
    expect(agent.faults.at(-1).detail).to.match(/1024 frames were dropped; check its wiring/);
  });

  it("follows an interface that is absent, unfit, down and back, and says each once", async () => {
    unplug();
    const agent = await listen({ echo: true });
    async function expectNext(state, change) {
      const count = agent.devices.length;
      change();
      await eventually(() => agent.devices.length > count);
      expect(String(agent.devices[count])).to.match(state);
    }
    await sleep(RETRY_MS);
    expect(agent.devices.map(({ code }) => code)).to.deep.equal(["NOT_FOUND"]);
    await expectError(link(1), "NOT_FOUND", /no interface can0/);
    await expectNext(/not in FD mode/, () => ip("link add can0 mtu 16 type vcan"));
    await expectNext(/is down; run "ip link set can0 up"/, () => ip("link set can0 mtu 72"));
    await expectNext(/^open$/, () => ip("link set can0 up"));

    const client = await link(1);
    await roundTrip(client);
    await expectNext(/is down/, () => ip("link set can0 down"));
    await eventually(() => client.causes.length > 0);
    expect(client.causes.map(({ code }) => code)).to.deep.equal(["LINK_FAILED"]);
    expect(agent.gone).to.deep.equal(["id 0x1 on can:can0"]);
    await expectNext(/^open$/, () => ip("link set can0 up"));
    await roundTrip(await link(1));

    await expectNext(/was reset/, () => (unplug(), plug()));
    await eventually(() => agent.devices.at(-1) === "open");
    await roundTrip(await link(1));
  });

  it("says why an interface is of no use", async () => {
    await expectError(openLink("can:lo?id=1"), "LINK_FAILED", /lo is not for CAN/);
    // One end of a tunnel has no carrier while the other is down.
    ip("link add lonely mtu 72 up type vxcan");
    await expectError(openLink("can:lonely?id=1"), "LINK_FAILED", /off the bus/);
  });

  it("falls silent once closed, and leaves its sockets to be collected", async () => {
    setFlagsFromString("--expose-gc");
    const collect = runInNewContext("gc");
    const descriptors = () => (collect(), readdirSync("/proc/self/fd").length);
    const before = descriptors();
    const { agent, client, peer } = await startWithPeer();
    await Promise.all([client.close(), client.close(), agent.close(), agent.close()]);
    client.link.send(sample(1));
    peer.send(sample(2));
    await eventually(() => descriptors() <= before);
    expect([...agent.messages, ...agent.faults, ...client.messages, ...client.causes]).to.deep.equal([]);
  });
});

describe("xrce agent canfd", function () {
  this.timeout(180_000);

  const COUNTER = `
    import { defineNode } from "xrce/agent";
    export default defineNode({ methods: { hang: { timeout: 60000 }, count: { returns: [["hangs", "u8"]] } } }, () => {
      let hangs = 0;
      const hang = ({ signal }) => new Promise((resolve) => (hangs++, console.error("hanging"), signal.onabort = resolve));
      return { methods: { hang, count: () => hangs } };
    });`;

  it("serves two clients, and serves them again after an unplug in mid-call", async () => {
    plugForThisTest();
    const cwd = project({ "counter.js": COUNTER });
    const agent = await serve("canfd -D can0 --node d=dummy --node counter=./counter.js", { cwd });
    const join = async (id) => closeLater(await connect(`can:can0?id=${id}`, { key: id, ...PATIENCE }));
    const [one, other] = [await join(0x101), await join(0x102)];

    const samples = await other.subscribe("large", PATIENCE);
    await (await one.publisher("large", PATIENCE)).write(pattern(7, 3000), PATIENCE);
    expectSample(await samples.take(PATIENCE), 7, 3000);

    const nodes = [await one.node("d", PATIENCE), await other.node("d", PATIENCE)];
    const replies = await Promise.all(nodes.map((node, index) => node.call("echo_u32", 70_000 + index)));
    expect(replies).to.deep.equal([70_000, 70_001]);

    const counter = await one.node("counter", PATIENCE);
    const changes = [];
    one.on("state", (change) => changes.push(change));
    const controller = new AbortController();
    const pending = expectError(counter.call("hang", { signal: controller.signal }), "ABORTED");
    await agent.until(() => agent.stderr.includes("hanging"));
    unplug();
    await agent.until(() => /Interface can0|no interface can0/.test(agent.stderr));
    await eventually(() => changes.length > 0);
    plug();

    // The session and its call outlive the bus, and the call is not made again.
    await eventually(() => one.state === "connected");
    expect([changes[0].cause.code, changes.at(-1).resumed]).to.deep.equal(["LINK_FAILED", true]);
    controller.abort();
    await pending;
    expect(await counter.call("count", PATIENCE)).to.equal(1);
    await Promise.all([one.close(), other.close()]);
    expect((await agent.stop()).code).to.equal(0);
  });
});
