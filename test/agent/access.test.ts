import { createAgent, defineNode } from "@xrce/agent";
import { connect } from "@xrce/client";
import { Status } from "@xrce/protocol";
import { expect } from "chai";
import { closeLater, expectError, sample, startAgent } from "../support/harness.ts";
import { KEEP_ALL, StockClient } from "../support/stock-client.ts";
import { memoryTransport } from "@xrce/transports";

const motor = defineNode({ methods: { move: {} } }, () => ({ methods: { move() {} } }));

/** An in-memory transport whose peers seem to come from `address`. */
function from(address) {
  const { listen, connect } = memoryTransport();
  const disguise = (events) => ({
    ...events,
    message: (peer, message) => events.message(Object.assign(peer, { address }), message),
  });
  return { connect, listen: (events) => listen(disguise(events)) };
}

describe("access", () => {
  async function start(address, allow = []) {
    const remote = from(address);
    const host = await startAgent({ listen: [remote.listen], nodes: { motor }, allow });
    return { host, remote, client: closeLater(await connect(remote.connect())) };
  }

  it("leaves ordinary topics open to all, and names the flag when it refuses a node", async () => {
    const { host, client } = await start("192.0.2.7");
    const subscription = await client.subscribe("open");
    await (await client.publisher("open")).write(sample(0));
    expect(await subscription.take()).to.have.length(32);
    await expectError(client.node("motor"), "DENIED", /--allow 192\.0\.2\.7/);
    await expectError(client.subscribe("nodes/motor/x"), "DENIED", /--allow/);
    await expectError(client.request("nodes/motor/move", new Uint8Array(0)), "DENIED", /--allow/);
    expect(host.agent.stats.drops.denied).to.equal(3);
  });

  for (const [address, allow] of [
    ["127.0.0.9", []],
    ["::1", []],
    ["192.0.2.7", ["192.0.2.0/24"]],
    ["2001:db8::7", ["10.0.0.1", "2001:db8::/32"]],
  ]) {
    it(`admits ${address} with [${allow}]`, async () => {
      const { client } = await start(address, allow);
      expect(await (await client.node("motor")).call("move")).to.equal(undefined);
    });
  }

  it("lets nobody write or serve under the agent's names", async () => {
    const client = await (await startAgent()).connect();
    for (const name of ["nodes", "nodes/motor/move", "xrce/status"]) {
      await expectError(client.publisher(name), "DENIED", /only the agent/);
      await expectError(
        client.serve(name, (request) => request),
        "DENIED",
        /only the agent/,
      );
    }
    expect((await client.publisher("nodesque")).topic).to.equal("nodesque");
  });

  for (const sessionId of [0x81, 0x01]) {
    it(`does not give a remote client the entities of a local client with its key (session ${sessionId})`, async () => {
      const { host, remote } = await start("192.0.2.7");
      const local = await StockClient.connect(host.link(), { key: 5, sessionId });
      const requester = (await local.service("requester", "nodes/motor/move")).id;
      const outsider = new StockClient(remote.connect(), { key: 5, sessionId });
      expect((await outsider.ping()).hasSession).to.equal(false);
      await outsider.createSession();
      expect(await outsider.delete(requester)).to.equal(Status.unknownReference);
    });
  }

  it("answers firmware with the standard status", async () => {
    const { remote } = await start("192.0.2.7");
    const board = await StockClient.connect(remote.connect());
    expect((await board.endpoint("datareader", "nodes", KEEP_ALL)).status).to.equal(Status.denied);
  });

  it("refuses a range that is none", async () => {
    for (const range of ["lan", "10.0.0.0/33", "10.0.0.0/"]) {
      await expectError(createAgent({ allow: [range] }), "INVALID_ARGUMENT", /192\.168\.1\.0\/24/);
    }
  });
});

describe("a refused replier", () => {
  it("is logged for its cause, and not for what the client then does with it", async () => {
    const { connect, warnings } = await startAgent({ rules: [{ deny: ["serve"] }] });
    const client = await connect();
    await expectError(
      client.serve("secret", (request) => request),
      "DENIED",
    );
    await client.status();
    expect(warnings()).to.have.length(1);
    expect(warnings()[0]).to.match(/access rule 1 does not let/);
  });
});
