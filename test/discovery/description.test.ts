import { expect } from "chai";
import fc from "fast-check";
import { describe as describeAgent, readDescription } from "../../discovery/src/description.ts";
import { AgentTable } from "../../discovery/src/agent-table.ts";
import { range } from "../support/harness.ts";

const urls = ["udp://10.0.1.1:8888"];

describe("an agent's description", () => {
  it("fits a TXT record, and every node is either read back or reported as omitted", () => {
    const names = fc.uniqueArray(fc.stringMatching(/^[\w=é-]{1,300}$/, { size: "large" }), { maxLength: 60 });
    fc.assert(
      fc.property(fc.string({ unit: "grapheme", size: "large" }), names, (name, nodes) => {
        const { entries, omitted } = describeAgent({ id: "1", name, urls, nodes });
        for (const entry of entries) expect(Buffer.byteLength(entry)).to.be.at.most(255);
        const read = readDescription(entries, "10.0.1.1");
        expect(name.startsWith(read.name ?? "")).to.equal(true);
        expect([...read.nodes, ...omitted]).to.have.members(nodes);
      }),
      { seed: 1 },
    );
  });

  it("cannot point a client at its own loopback or its devices, nor write to its terminal", () => {
    const bad = [
      "udp://127.0.0.1:1",
      "tcp://[::1]:1",
      "udp://localhost:1",
      "udp://0.0.0.0:1",
      "serial:/dev/ttyS0",
      "udp://10.0.1.1:99999",
      "tcp://[0:0::1]:1",
      "tcp://[::ffff:7f00:1]:1",
      "tcp://[0::0]:1",
    ];
    const entries = ["id=1", "name=\x1b[2Jrig", ...bad.map((url, index) => `url${index}=${url}`)];
    expect(readDescription(entries, "10.0.1.1")).to.equal(undefined);
    expect(readDescription([...entries, `url99=${urls[0]}`], "10.0.1.1")).to.deep.equal({
      id: "1",
      name: "\ufffd[2Jrig",
      urls,
      nodes: [],
    });
  });
});

describe("the table of discovered agents", () => {
  const agent = { id: "1", urls, nodes: [] };

  it("is not fooled by an answer that the goodbye overtook", () => {
    const table = new AgentTable();
    table.heard(agent, "10.0.1.1", 0);
    table.left(agent, "10.0.1.1", 10);
    table.heard(agent, "10.0.1.1", 11);
    expect(table.agents(12).size).to.equal(0);
    table.heard(agent, "10.0.1.1", 1000);
    expect(table.agents(1001).size).to.equal(1);
  });

  it("has a bound", () => {
    const table = new AgentTable();
    for (const index of range(2000)) table.heard({ ...agent, id: `${index}` }, `source ${index}`, 0);
    expect(table.agents(1).size).to.equal(1024);
  });
});
