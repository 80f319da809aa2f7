import { join } from "node:path";
import { openLink } from "@xrce/transports";
import { expect } from "chai";
import { project } from "../support/cli.ts";
import { eventually, expectError, sample, startAgent } from "../support/harness.ts";
import { binary, id, keepLast, StockClient } from "../support/stock-client.ts";

const ARDUPILOT_KEY = 0xaaaabbbb;
const ANY_PORT = "udp://127.0.0.1:0";
const namesOf = async (agent, kind) => (await agent.status())[kind].map(({ name }) => name);

describe("overrides for a client", () => {
  it("moves every kind of name into the namespace, except the agent's own and those remapped", async () => {
    const remap = { "/cmd_vel": "/base/cmd_vel", "/reset": "/all/reset", old: "new" };
    const { agent, link, connect } = await startAgent({ clients: { 7: { namespace: "a/b", remap } } });
    const board = await StockClient.connect(link(), { key: 7 });
    await board.create(id.participant(1), binary(0, { form: "participant", name: "/ns/rover" }), 0x04);
    for (const topic of ["rt/imu", "plain", "rt/cmd_vel", "old", "constructor", "nodes"])
      await board.reader(topic);
    const ros = (name) => ({ requestTopic: `rq/${name}Request`, replyTopic: `rr/${name}Reply` });
    const arm = await board.service("replier", "rs/armService", ros("arm"));
    await board.service("replier", "/reset", ros("reset"));

    expect(await namesOf(agent, "topics")).to.have.members([
      "rt/a/b/imu",
      "a/b/plain",
      "rt/base/cmd_vel",
      "new",
      "a/b/constructor",
      "nodes",
    ]);
    expect(await namesOf(agent, "services")).to.have.members(["/a/b/arm", "/all/reset"]);
    expect(await namesOf(agent, "clients")).to.deep.equal(["/a/b/ns/rover"]);
    const client = await connect();
    await expectError(client.request("any", sample(1), ros("arm")), "NOT_FOUND", /nobody serves/);
    client.request("any", sample(2), ros("a/b/arm")).catch(() => {});
    await eventually(() => board.dataOf(arm.id).length === 1);
  });

  it("leaves exempt names outside the namespace, as ROS or DDS spells them", async () => {
    const clients = {
      "*": { exempt: ["/tf*", "/clock"] },
      7: { namespace: "left", exempt: ["/shared/**", "rt/log"] },
    };
    const { agent, link } = await startAgent({ clients });
    const board = await StockClient.connect(link(), { key: 7 });
    for (const topic of ["rt/tf", "rt/tf_static", "rt/clock", "rt/log", "rt/imu"]) await board.writer(topic);
    for (const name of ["/shared/map/get", "/reset"])
      await board.service("replier", name, {
        requestTopic: `rq${name}Request`,
        replyTopic: `rr${name}Reply`,
      });
    expect(await namesOf(agent, "topics")).to.deep.equal([
      "rt/tf",
      "rt/tf_static",
      "rt/clock",
      "rt/log",
      "rt/left/imu",
    ]);
    expect(await namesOf(agent, "services")).to.deep.equal(["/shared/map/get", "/left/reset"]);
  });

  it("checks the access rules against the new name", async () => {
    const { link } = await startAgent({
      clients: { "*": { remap: { mine: "nodes/x", old: "secret" } } },
      rules: [{ deny: ["publish"], names: ["secret"] }],
    });
    const board = await StockClient.connect(link());
    for (const topic of ["mine", "old"])
      expect((await board.endpoint("datawriter", topic)).status).to.equal(0x83);
  });

  it("applies the key's word over the address's, and that over everyone's", async () => {
    const clients = {
      5: { qos: { "/imu": { depth: 9 } } },
      "127.0.0.0/8": { domain: 2, qos: { "rt/**": { reliability: "best-effort", depth: 3 } } },
      "10.0.0.1": { namespace: "elsewhere" },
      "*": { domain: 1 },
    };
    const { agent } = await startAgent({ listen: [ANY_PORT], domain: 99, clients });
    await (
      await StockClient.connect(await openLink(agent.urls[1]), { key: 5 })
    ).writer("rt/imu", keepLast(1));
    const [{ name, domain, writers }] = (await agent.status()).topics;
    expect({ name, domain, qos: writers[0].qos }).to.deep.equal({
      name: "rt/imu",
      domain: 2,
      qos: keepLast(9, { reliability: "best-effort" }),
    });
  });

  it("lets boards with one key share an agent, by the listener that each uses", async () => {
    const { agent: probe } = await startAgent({ listen: [ANY_PORT, ANY_PORT] });
    const urls = probe.urls.slice(1);
    await probe.close();
    const clients = { [urls[0]]: { key: 1, namespace: "a" }, [urls[1]]: { key: 2, namespace: "b" } };
    const { agent, connect } = await startAgent({ listen: urls, clients });
    const client = await connect();
    const boards = [];
    for (const url of urls)
      boards.push(await StockClient.connect(await openLink(url), { key: ARDUPILOT_KEY }));
    for (const [index, board] of boards.entries()) {
      const subscription = await client.subscribe(`rt/${"ab"[index]}/imu`);
      board.write(await board.writer("rt/imu"), sample(index));
      expect(await subscription.take()).to.deep.equal(sample(index));
    }
    expect(agent.stats).to.deep.equal({ sessions: 3, drops: {} });
  });

  it("gives a restored session the overrides of now", async () => {
    const state = join(project(), "state");
    const first = await startAgent({ state, listen: [ANY_PORT], clients: { "*": { namespace: "before" } } });
    await (await StockClient.connect(await openLink(first.agent.urls[1]))).writer("rt/imu");
    await first.agent.close();
    const { agent } = await startAgent({ state, clients: { "*": { namespace: "after" } } });
    expect(await namesOf(agent, "topics")).to.deep.equal(["rt/after/imu"]);
  });

  for (const [clients, message] of [
    [{ board: {} }, /"board" is no client key; .*an address such as/],
    [{ "*": { key: 1 } }, /cannot be given a key; choose the board by its address/],
    [{ 1: { namespace: "a b" } }, /"a b" cannot be a namespace/],
    [{ 1: { namespace: "/nodes" } }, /outside nodes and xrce/],
    [{ 1: { exempt: "/tf" } }, /exempt of client 1 must be a list/],
    [{ 1: { pack: "no" } }, /pack of client 1 must be true or false/],
    [{ 1: { remap: { "/imu": "rt/other" } } }, /give two ROS names/],
    [
      { 1: { qos: { t: { reliability: "sure" } } } },
      /cannot have reliability sure; use reliable, best-effort/,
    ],
    [{ 1: { qos: { t: { depth: 0 } } } }, /the depth of t must be an integer from 1/],
  ]) {
    it(`refuses ${JSON.stringify(clients)}`, () =>
      expectError(startAgent({ clients }), "INVALID_ARGUMENT", message));
  }
});
