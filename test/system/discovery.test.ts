//   east 10.0.1.0/24:  gateway .1   bench .2   laptop .9
//   west 10.0.2.0/24:  gateway .1              laptop .9   visitor .7
//
// The tests tell one story, in order.

import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { expect } from "chai";
import { eventually, expectError } from "../support/harness.ts";
import { createLab } from "../support/namespaces.ts";

const beside = (file) => fileURLToPath(new URL(file, import.meta.url));

function startPeer(machine) {
  const child = machine.spawn(process.execPath, "--import=tsx", beside("discovery-peer.ts"));
  async function run(...command) {
    child.stdin.write(`${JSON.stringify(command)}\n`);
    const { result, error } = JSON.parse((await once(child.output, "line"))[0]);
    if (error) throw error;
    return result;
  }
  return { machine, child, run };
}

describe("discovery between machines", function () {
  this.timeout(90_000);
  let lab, gateway, bench, laptop, visitor;

  const eventsOf = async (name) => (await laptop.run("events")).filter(({ agent }) => agent.name === name);
  const latest = async (name) => (await eventsOf(name)).at(-1);
  const comings = async (name) =>
    (await eventsOf(name)).map(({ type }) => type).filter((type) => type !== "changed");

  before(async () => {
    lab = await createLab(["east", "west"]);
    gateway = startPeer(await lab.machine({ east: "10.0.1.1/24", west: "10.0.2.1/24" }));
    bench = startPeer(await lab.machine({ east: "10.0.1.2/24" }));
    laptop = startPeer(await lab.machine({ east: "10.0.1.9/24", west: "10.0.2.9/24" }));
    visitor = startPeer(await lab.machine({ west: "10.0.2.7/24" }));
    await gateway.run("start", { name: "gateway", nodes: ["pump"], allow: ["10.0.2.0/24"] });
    await laptop.run("browse");
    await bench.run("start", { name: "bench", nodes: ["scope"], allow: ["10.0.1.0/24"] });
  });

  after(() => lab?.close());

  it("finds each agent once, with the network that may use its nodes first", async () => {
    await eventually(
      async () => (await latest("gateway"))?.agent.urls.length === 2 && (await latest("bench")),
    );
    expect((await latest("gateway")).agent).to.deep.include({
      urls: ["udp://10.0.2.1:8888", "udp://10.0.1.1:8888"],
      nodes: ["pump"],
    });
    expect((await latest("bench")).agent).to.deep.include({
      urls: ["udp://10.0.1.2:8888"],
      nodes: ["scope"],
    });
    expect((await laptop.run("events")).filter(({ type }) => type === "found")).to.have.length(2);
  });

  it("answers the uxr functions with the address that was asked", async () => {
    expect(await laptop.run("uxr", 3)).to.have.members(["10.0.1.1:8888", "10.0.2.1:8888", "10.0.1.2:8888"]);
    for (const address of ["10.0.1.1", "10.0.2.1"]) {
      expect(await laptop.run("uxr", 1, [{ address, port: 7400 }])).to.deep.equal([`${address}:8888`]);
    }
  });

  it("connects to the first agent, or to the one that holds a node", async () => {
    expect(await visitor.run("where", "discover:", "pump")).to.equal("gateway");
    expect(await laptop.run("where", "discover:?node=pump", "pump")).to.equal("gateway");
    expect(await laptop.run("where", "discover:?node=scope", "scope")).to.equal("bench");
  });

  it("hides a node from a network that may not use it", async () => {
    await expectError(
      bench.run("where", "discover:?node=pump", "pump"),
      "NO_AGENT",
      /east \(10.0.1.2\).*"gateway" at udp:\/\/10.0.1.1:8888.*--allow/,
    );
  });

  it("counts malformed packets of both protocols", async () => {
    await visitor.run("send", "nonsense", "10.0.2.1", 7400);
    visitor.machine.ip("route add 224.0.0.0/4 dev west");
    await visitor.run("send", "nonsense", "224.0.0.251", 5353);
    await eventually(async () => (await gateway.run("drops", "gateway")).malformed === 2);
  });

  it("runs a second agent on one machine, and takes up an interface that appears", async () => {
    await bench.run("start", { name: "second", listen: ["udp://0.0.0.0:8889"] });
    lab.plug(bench.machine, "west", "10.0.2.2/24");
    expect(await visitor.run("uxr", 3)).to.have.members(["10.0.2.1:8888", "10.0.2.2:8888", "10.0.2.2:8889"]);
  });

  it("is read by python-zeroconf, through a change and a goodbye", async () => {
    const { lines } = visitor.machine.spawn("/usr/bin/python3", beside("discovery-zeroconf.py"));
    const heard = () =>
      lines.map((line) => JSON.parse(line)).findLast(({ instance }) => instance.startsWith("gateway"));
    await eventually(heard);
    expect(heard()).to.deep.include({ addresses: ["10.0.2.1"], port: 8888 });
    expect(heard().txt).to.include({ name: "gateway", url0: "udp://10.0.2.1:8888", nodes0: "pump" });
    await gateway.run("addNode", "gateway", "valve");
    await eventually(() => heard().txt.nodes0 === "pump/valve");
    await eventually(async () => (await latest("gateway")).agent.nodes.includes("valve"));
    await gateway.run("stop", "gateway");
    await eventually(() => heard().change === "Removed");
  });

  it("reports the agent that left and the one that was killed, each once", async () => {
    bench.child.kill("SIGKILL");
    await eventually(async () => (await latest("bench")).type === "lost");
    expect(await comings("gateway")).to.deep.equal(["found", "lost"]);
    expect(await comings("bench")).to.deep.equal(["found", "lost"]);
  });
});
