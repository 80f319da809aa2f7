import { expect } from "chai";
import { findOn } from "../../discovery/src/find.ts";
import { decodeQuestion, encodeAnswer } from "../../discovery/src/xrce/messages.ts";
import { askForAgents } from "../../discovery/src/xrce/ask.ts";
import { expectError, range } from "../support/harness.ts";
import { mockWorld } from "./mock-network.ts";

const summary = (events) => events.map(({ type, agent }) => [type, ...agent.urls, ...agent.nodes].join(" "));

describe("looking for agents", () => {
  const world = mockWorld();
  const onBoth = (host) => world.machine({ eth0: `10.0.1.${host}`, wlan0: `10.0.2.${host}` });
  const onOne = (host) => world.machine({ eth0: `10.0.1.${host}` });

  describe("with browse", () => {
    it("reports an agent once, though heard by both protocols on two networks", async () => {
      const agent = await world.announce(onBoth(1), { urls: () => ["ws://0.0.0.0:80", "udp://[::]:8888"] });
      const events = world.watch(onBoth(9));
      await world.pass(60_000);
      await agent.close();
      await world.pass(100);
      const urls = "udp://10.0.1.1:8888 ws://10.0.1.1:80 udp://10.0.2.1:8888 ws://10.0.2.1:80";
      expect(summary(events)).to.deep.equal([`found ${urls}`, `lost ${urls}`]);
    });

    it("shows nodes only where they are permitted, and puts that network first", async () => {
      await world.announce(onBoth(1), { nodes: (network) => (network === "10.0.2.0/24" ? ["pump"] : []) });
      const [outsider, insider] = [world.watch(onOne(8)), world.watch(onBoth(9))];
      await world.pass(5000);
      expect(summary(outsider)).to.deep.equal(["found udp://10.0.1.1:8888"]);
      expect(summary(insider)).to.deep.equal(["found udp://10.0.2.1:8888 udp://10.0.1.1:8888 pump"]);
    });

    it("hears of a change at once, by mDNS alone", async () => {
      const nodes = ["pump"];
      const agent = await world.announce(onOne(1), { port: 7500, nodes: () => nodes });
      const events = world.watch(onOne(9));
      await world.pass(4000);
      nodes.push("valve");
      agent.update();
      await world.pass(200);
      expect(summary(events)).to.deep.equal([
        "found udp://10.0.1.1:8888 pump",
        "changed udp://10.0.1.1:8888 pump valve",
      ]);
    });

    it("loses a silent agent within ten seconds, but not over a short gap", async () => {
      const host = onOne(1);
      await world.announce(host);
      const events = world.watch(onOne(9));
      for (const [plugged, ms] of [
        [true, 5000],
        [false, 4000],
        [true, 5000],
      ]) {
        host.plugged = plugged as boolean;
        await world.pass(ms);
      }
      expect(events.map(({ type }) => type)).to.deep.equal(["found"]);
      host.plugged = false;
      await world.pass(10_000);
      expect(events.map(({ type }) => type)).to.deep.equal(["found", "lost"]);
    });

    it("replaces an agent that restarted at the same address", async () => {
      const crashed = onOne(1);
      await world.announce(crashed, { name: "old" });
      const events = world.watch(onOne(9));
      await world.pass(2000);
      crashed.plugged = false;
      await world.announce(onOne(1), { name: "new" });
      await world.pass(200);
      expect(events.map(({ type, agent }) => `${type} ${agent.name}`)).to.deep.equal([
        "found old",
        "lost old",
        "found new",
      ]);
    });

    it("tells apart two agents with one name on one machine, whatever the name", async () => {
      const host = onOne(1);
      const name = `a.b=c "é" $(x) \\ ${"長".repeat(30)}`;
      for (const port of [1, 2])
        await world.announce(host, { name, port: 7500, urls: () => [`udp://0.0.0.0:${port}`] });
      const events = world.watch(onOne(9));
      await world.pass(5000);
      expect(events.map(({ agent }) => agent.name)).to.deep.equal([name, name]);
    });

    it("reports once an agent that lists all its interfaces, as eProsima's does", async () => {
      const host = onBoth(1);
      const locators = [
        [127, 0, 0, 1],
        [10, 0, 1, 1],
        [10, 0, 2, 1],
        [172, 17, 0, 1],
      ].map((octets) => ({ address: Uint8Array.from(octets), port: 8888 }));
      const sender = await world.socket(host, { address: "0.0.0.0", port: 0 });
      const members = [];
      for (const via of host.networks()) {
        const answer = (question, asker) =>
          sender.send(encodeAnswer(decodeQuestion(question), locators), asker);
        members.push(await host.bind({ address: "239.255.0.2", port: 7400, via }, answer));
      }
      const events = world.watch(onBoth(9));
      await world.pass(20_000);
      for (const member of members) await member.close();
      expect(summary(events)).to.deep.equal(["found udp://10.0.1.1:8888 udp://10.0.2.1:8888"]);
    });

    it("gives a slow reader the present state, not the history", async () => {
      let nodes = [];
      const agent = await world.announce(onOne(1), { nodes: () => nodes });
      const events = world.browser(onOne(9))[Symbol.asyncIterator]();
      await world.settle(events.next());
      for (const index of range(50)) {
        nodes = [`node${index}`];
        agent.update();
        await world.pass(300);
      }
      expect((await events.next()).value).to.nested.include({ type: "changed", "agent.nodes[0]": "node49" });
    });

    it("opens nothing until it is read, and ends when aborted", async () => {
      const machine = onOne(9);
      const controller = new AbortController();
      const browser = world.browser(machine, { signal: controller.signal });
      await world.pass(100);
      expect(machine.sockets.size).to.equal(0);
      const next = browser[Symbol.asyncIterator]().next();
      await world.pass(100);
      expect(machine.sockets.size).to.be.above(0);
      controller.abort();
      expect(await next).to.include({ done: true });
      expect(machine.sockets.size).to.equal(0);
    });
  });

  describe("with findAgent", () => {
    const find = (machine, options = {}) => world.settle(findOn(machine, options));

    it("takes the agent that holds the node", async () => {
      await world.announce(onOne(1), { nodes: () => ["pumps"] });
      await world.announce(onOne(2), { nodes: () => ["valve", "pump"] });
      expect((await find(onOne(9), { node: "pump" })).urls).to.deep.equal(["udp://10.0.1.2:8888"]);
    });

    it("learns the nodes of an agent beyond a router by unicast, if the asker may see them", async () => {
      await world.announce(onOne(1), { nodes: (network) => (network === "10.0.7.9/32" ? ["pump"] : []) });
      const ask = (address) => find(world.machine({ eth0: address }), { agents: ["10.0.1.1"] });
      expect(await ask("10.0.7.9")).to.deep.include({ name: "rig", nodes: ["pump"] });
      expect(await ask("10.0.7.8")).to.deep.include({ name: "rig", nodes: [] });
    });

    it("says what it tried", async () => {
      await expectError(
        find(onBoth(9), { interfaces: ["eth0"], agents: ["10.0.7.1:7401"], timeout: 500 }),
        "NO_AGENT",
        /500 ms.*239.255.0.2:7400.*224.0.0.251:5353 \(mDNS\) on eth0 \(10.0.1.9\);.*10.0.7.1:7401.* -d/,
      );
      await world.announce(onOne(1));
      await expectError(
        find(onOne(9), { node: "pump" }),
        "NO_AGENT",
        /"pump".*"rig" at udp:\/\/10.0.1.1:8888.*--allow/,
      );
    });

    it("refuses bad options, and can be aborted", async () => {
      const machine = onOne(9);
      for (const options of [
        { interfaces: ["eth9"] },
        { agents: ["udp://x"] },
        { agents: ["nowhere"] },
        { agents: ["10.0.1.1:0"] },
        { timeout: NaN },
      ]) {
        await expectError(find(machine, options), "INVALID_ARGUMENT");
      }
      const controller = new AbortController();
      setTimeout(() => controller.abort(), 100);
      await expectError(find(machine, { signal: controller.signal, timeout: Infinity }), "ABORTED");
    });

    it("warns once of nodes that do not fit, and keeps every packet within a frame", async () => {
      const host = onOne(1);
      const nodes = range(300).map((index) => `sensor${index}`);
      const { problems } = await world.announce(host, { name: "n".repeat(300), nodes: () => nodes });
      const found = await find(onOne(9), { node: "sensor50" });
      expect(problems).to.have.length(1);
      expect(problems[0]).to.include(`no room for ${300 - found.nodes.length} of the nodes`);
      expect(Math.max(...host.sent.map(({ datagram }) => datagram.length))).to.be.at.most(1472);
    });
  });

  describe("with the uxr functions", () => {
    it("reports each agent once, stops when told, and passes on what the callback throws", async () => {
      for (const host of [1, 2]) await world.announce(onOne(host));
      const machine = onOne(9);
      const collect = async (stop) => {
        const found = [];
        await world.settle(askForAgents(machine, 3, 100, ({ address }) => (found.push(address), stop)));
        return found;
      };
      expect(await collect(false)).to.deep.equal(["10.0.1.1", "10.0.1.2"]);
      expect(await collect(true)).to.deep.equal(["10.0.1.1"]);
      const fail = () => {
        throw Object.assign(new Error("mine"), { code: "MINE" });
      };
      await expectError(world.settle(askForAgents(machine, Infinity, 100, fail)), "MINE");
    });
  });
});
