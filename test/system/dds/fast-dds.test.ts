// Where Fast DDS behaves otherwise than its interface suggests.
import { execFileSync } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { project } from "../../support/cli.ts";
import { eventually, range, setEnvironment } from "../../support/harness.ts";
import { id, StockClient, xml } from "../../support/stock-client.ts";
import { bridgeTests, indices, plain, readersKnown } from "./bridge.ts";

const MiB = 1 << 20;
const SMALL_SOCKETS = "<listenSocketBufferSize>70000</listenSocketBufferSize>";
const SERVER_PORT = 11811;
const DISCOVERY_SERVER = `<prefix>44.53.00.5f.45.50.52.4f.53.49.4d.41</prefix><builtin>
  <discovery_config><discoveryProtocol>SERVER</discoveryProtocol></discovery_config>
  <metatrafficUnicastLocatorList><locator>
    <udpv4><address>127.0.0.1</address><port>${SERVER_PORT}</port></udpv4>
  </locator></metatrafficUnicastLocatorList></builtin>`;

function setProfile(rtps) {
  const profile = `<profiles><participant profile_name="p" is_default_profile="true">
    <rtps>${rtps}</rtps></participant></profiles>`;
  const path = join(project({ "profile.xml": profile }), "profile.xml");
  for (const product of ["FASTRTPS", "FASTDDS"]) setEnvironment(`${product}_DEFAULT_PROFILES_FILE`, path);
}

const residentBytes = (pid) =>
  1024 * Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]);

describe("the helper's use of Fast DDS", function () {
  this.timeout(60_000);
  const { bridge, peer } = bridgeTests(44);

  it("goes on reading at depth 1 after large samples have come only in part", async () => {
    const other = await peer("fast");
    setProfile(SMALL_SOCKETS);
    const { agent, connect, helperPid } = await bridge();
    const qos = { type: plain, reliability: "best-effort", depth: 1 };
    const subscription = await (await connect()).subscribe("rt/map", qos);
    for (const index of range(2)) {
      const writer = await other.writer("rt/map", { reliable: false });
      await eventually(async () => (await agent.status()).topics[0].writers.length === index + 1);
      await eventually(() => writer.matched === 1);
      // It is more than the socket holds.
      process.kill(helperPid(), "SIGSTOP");
      await writer.write({ bytes: new Uint8Array(MiB / 4) });
      process.kill(helperPid(), "SIGCONT");
      await eventually(async () => {
        await writer.write({ index });
        return subscription.pending > 0 && (await subscription.take()).index === index;
      }, 10_000);
    }
  });

  it("keeps no memory for the large samples that have passed through a deep history", async () => {
    const [{ agent, connect, helperPid }, other] = await Promise.all([bridge(), peer("fast")]);
    const client = await connect();
    const publisher = await client.publisher("rt/log", { durability: "transient-local" });
    const marker = await client.publisher("rt/marker", { type: plain, durability: "transient-local" });
    const reader = await other.reader("rt/marker", { durable: true });
    await eventually(() => reader.matched === 1);
    const before = residentBytes(helperPid());
    // Of its 1024 places fewer than 100 have a large one at a time, but 700 have had one.
    for (const index of range(7700)) await publisher.write(new Uint8Array(index % 11 ? 4 : MiB / 32));
    await publisher.flush();
    await eventually(async () => (await agent.status()).bridges[0].queued === 0);
    await marker.write({ index: 0 });
    await eventually(() => reader.samples.length === 1);
    expect(residentBytes(helperPid()) - before).to.be.below(14 * MiB);
  });

  it("takes a depth that is too large for Fast DDS 3", async () => {
    const [{ link }, other] = await Promise.all([bridge(), peer("fast")]);
    const board = await StockClient.connect(link());
    const topic = "<name>rt/deep</name><dataType>Blob</dataType>";
    const history = `<historyQos><kind>KEEP_LAST</kind><depth>${2 ** 32}</depth></historyQos>`;
    await board.create(id.topic(1), xml(id.participant(1), `<dds><topic>${topic}</topic></dds>`));
    const text = `<dds><data_writer><topic>${topic}${history}</topic></data_writer></dds>`;
    expect(await board.create(id.datawriter(1), xml(id.publisher(1), text))).to.equal(0);
    const reader = await other.reader("rt/deep", { typeName: "Blob" });
    await eventually(() => reader.matched === 1, 10_000);
  });

  it("takes the size of its sockets from the default profile", async () => {
    const other = await peer("fast");
    setProfile(SMALL_SOCKETS);
    const { helperPid } = await bridge();
    await eventually(() => other.participants().length === 1);
    const sockets = execFileSync("ss", ["-uampO"], { encoding: "utf8" }).split("\n");
    // Linux doubles it.
    expect(sockets.filter((line) => line.includes(`pid=${helperPid()},`)).join()).to.include("rb140000,");
  });

  it("outlasts the SIGTERM that a service manager sends to the agent and to it", async () => {
    const [{ agent, connect, helperPid, warnings }, other] = await Promise.all([bridge(), peer("fast")]);
    const publisher = await (await connect()).publisher("rt/last", { type: plain });
    const reader = await other.reader("rt/last");
    await readersKnown(agent, "rt/last", 1);
    await eventually(() => reader.matched === 1);
    process.kill(helperPid(), "SIGTERM");
    await publisher.write({ index: 1 });
    await eventually(() => reader.samples.length + warnings().length > 0);
    expect(indices(reader.samples)).to.deep.equal([1]);
  });

  it("tries again what could not be created, and meets others through a discovery server", async () => {
    const squatter = createSocket("udp4").bind(SERVER_PORT);
    await once(squatter, "listening");
    setEnvironment("ROS_DISCOVERY_SERVER", `127.0.0.1:${SERVER_PORT}`);
    const client = await bridge({ name: "client" });
    const subscription = await (await client.connect()).subscribe("rt/late", { type: plain });

    const lines = [];
    const log = { warn() {}, info() {}, debug: (_, line) => lines.push(line) };
    setProfile(DISCOVERY_SERVER);
    const server = await bridge({ name: "server", log });
    const publisher = await (await server.connect()).publisher("rt/late", { type: plain });
    // Its own endpoints and this one have each had their turn.
    await eventually(() => lines.filter((line) => line.includes("listening port")).length >= 4).finally(() =>
      squatter.close(),
    );
    await eventually(async () => (await publisher.write({ index: 1 }), subscription.pending > 0), 20_000);
  });
});
