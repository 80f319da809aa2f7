import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import { expect } from "chai";
import { transportFixtures } from "./fixtures.ts";
import { closeAfterEach, hex, numberOf, range, record, roundTrip, sample, until, watch } from "./support.ts";

/** Long enough for anything that was wrongly sent to arrive. */
const SETTLE_MS = 20;

for (const fixture of transportFixtures) {
  describe(`transport conformance: ${fixture.name}`, () => {
    const own = closeAfterEach();

    async function start(options = undefined) {
      const ends = fixture.create();
      const agent = own(await record(ends.listen, options));
      const connect = async () => own(watch(await ends.connect(agent.url)));
      return { agent, connect, client: await connect() };
    }

    async function startWithPeer() {
      const { agent, client } = await start();
      client.link.send(sample(0));
      await until(() => agent.peers.length === 1);
      agent.messages.length = 0;
      return { agent, client, peer: agent.peers[0] };
    }

    it("carries messages of every size up to its MTU, both ways", async () => {
      const { agent, client } = await start({ echo: true });
      expect(client.link.mtu).to.equal(fixture.mtu);
      for (const size of [8, 9, 125, 126, 127, 300, fixture.mtu]) await roundTrip(client, sample(size, size));
      expect(agent.faults).to.deep.equal([]);
    });

    it("keeps a burst apart and in order, and never reuses its bytes", async () => {
      const { agent, client } = await start({ echo: true });
      const burst = range(100).map((number) => sample(number, 12 + number));
      for (const message of burst) client.link.send(message);
      await until(() => client.messages.length === burst.length);
      expect(agent.messages.map(hex)).to.deep.equal(burst.map(hex));
      expect(client.messages.map(hex)).to.deep.equal(burst.map(hex));
    });

    it("delivers nothing from inside send", async () => {
      const { agent, client, peer } = await startWithPeer();
      client.link.send(sample(1));
      peer.send(sample(2));
      expect([...agent.messages, ...client.messages]).to.deep.equal([]);
    });

    it("names a peer the same way every time, and not like any other listener's", async () => {
      const [first, second] = [await start({ echo: true }), await start({ echo: true })];
      for (const { client } of [first, first, second]) await roundTrip(client);
      const [peer, again] = first.agent.peers;
      expect(peer.address).to.equal(fixture.address);
      expect(peer.id).to.equal(again.id).and.not.equal(second.agent.peers[0].id);
    });

    it("says at both ends whether it is confidential", async () => {
      const { client, peer } = await startWithPeer();
      for (const end of [client.link, peer]) expect(end.confidential ?? false).to.equal(!fixture.exposed);
    });

    it("takes a new client after one has left", async () => {
      const { client, connect } = await start({ echo: true });
      await roundTrip(client);
      await client.close();
      await roundTrip(await connect(), sample(7));
    });

    it("still delivers what was sent just before closing", async () => {
      const { agent, client } = await startWithPeer();
      client.link.send(sample(1));
      await client.link[Symbol.asyncDispose]();
      await until(() => agent.messages.length === 1);
      expect(hex(agent.messages[0])).to.equal(hex(sample(1)));
    });

    it("survives a message that is too large", async () => {
      const { agent, client, peer } = await startWithPeer();
      for (const outlet of [client.link, peer]) {
        outlet.send(new Uint8Array(70_000));
        outlet.send(sample(1));
      }
      await until(() => [agent, client].every(({ messages }) => messages.map(numberOf).includes(1)));
    });

    it("has a link fall silent once closed, however often", async () => {
      const { agent, client, peer } = await startWithPeer();
      await Promise.all([client.close(), client.close()]);
      client.link.send(sample(1));
      peer.send(sample(2));
      await sleep(SETTLE_MS);
      await agent.close();
      expect([...agent.messages, ...client.messages, ...client.causes]).to.deep.equal([]);
    });

    it("has a listener fall silent once closed, however often", async () => {
      const { agent, client, peer } = await startWithPeer();
      await Promise.all([agent.close(), agent.close()]);
      client.link.send(sample(1));
      peer.send(sample(2));
      await sleep(SETTLE_MS);
      expect([...agent.messages, ...agent.gone, ...agent.faults, ...client.messages]).to.deep.equal([]);
    });

    it("holds the process open no longer once closed", async () => {
      const held = () =>
        process.getActiveResourcesInfo().filter((kind) => /TCP|UDP|Pipe|Timeout/.test(kind)).length;
      await sleep(SETTLE_MS);
      const before = held();
      const { agent, client } = await startWithPeer();
      await client.close();
      await agent.close();
      await sleep(SETTLE_MS);
      expect(held()).to.be.at.most(before);
    });

    if (fixture.manyClients) {
      it("keeps clients apart", async () => {
        const { agent, client, connect } = await start({ echo: true });
        const clients = [client, await connect(), await connect()];
        await Promise.all(clients.map((each, number) => roundTrip(each, sample(number))));
        expect(new Set(agent.peers.map(({ id }) => id)).size).to.equal(3);
        expect(clients.map(({ messages }) => messages.length)).to.deep.equal([1, 1, 1]);
      });
    }

    if (fixture.connected) {
      it("tells the listener that a client has gone", async () => {
        const { agent, client, peer } = await startWithPeer();
        await client.close();
        await until(() => agent.gone.length > 0);
        expect(agent.gone).to.deep.equal([peer.id]);
      });

      it("tells a link, after the last message, that the listener has closed", async () => {
        const { agent, client, peer } = await startWithPeer();
        peer.send(sample(1));
        await agent.close();
        await until(() => client.causes.length > 0);
        expect(client.causes.map(({ code }) => code)).to.deep.equal(["LINK_FAILED"]);
        expect(client.messages.map(numberOf)).to.deep.equal([1]);
      });
    }

    if (fixture.connected && !fixture.name.startsWith("custom")) {
      it("disconnects a peer after its last message, and reports it gone once", async () => {
        const { agent, client, peer } = await startWithPeer();
        peer.send(sample(1));
        peer.disconnect();
        peer.disconnect();
        expect(agent.gone).to.deep.equal([]);
        await until(() => client.causes.length > 0 && agent.gone.length > 0);
        await sleep(SETTLE_MS);
        expect(client.messages.map(numberOf)).to.deep.equal([1]);
        expect(agent.gone).to.deep.equal([peer.id]);
      });
    }

    if (fixture.backpressure) {
      it("loses nothing of a flood, both ways at once, from senders that heed busy", async () => {
        const { agent, client, peer } = await startWithPeer();
        const numbers = range(600);
        async function flood(outlet, drains) {
          for (const number of numbers) {
            const before = drains();
            while (outlet.busy && drains() === before) await nextTurn();
            outlet.send(sample(number, 512));
          }
        }
        await Promise.all([flood(client.link, () => client.drains), flood(peer, () => agent.drained.length)]);
        await until(() => agent.messages.length + client.messages.length === 2 * numbers.length);
        expect(agent.messages.map(numberOf)).to.deep.equal(numbers);
        expect(client.messages.map(numberOf)).to.deep.equal(numbers);
        expect(client.drains).to.be.above(0);
        expect(agent.drained).to.include(peer.id);
      });

      it("bounds the queue of a sender that ignores busy, and reports each drop", async () => {
        const { agent, client, peer } = await startWithPeer();
        const count = 3000;
        for (const number of range(count)) peer.send(sample(number, 512));
        expect(peer.busy).to.equal(true);
        expect(agent.faults[0]).to.include({ kind: "send-queue-full", source: peer.id });
        await until(() => client.messages.length + agent.faults.length === count && !peer.busy);
      });
    }
  });
}
