import FakeTimers from "@sinonjs/fake-timers";
import { encodeSerialFrame } from "@xrce/protocol";
import { customLink, customListener, memoryTransport, withFaults } from "@xrce/transports";
import { expect } from "chai";
import {
  closeAfterEach,
  expectFailure,
  hex,
  numberOf,
  range,
  record,
  sample,
  until,
  watch,
} from "./support.ts";

describe("in virtual time", () => {
  let clock;
  beforeEach(() => (clock = FakeTimers.install({ toFake: ["setTimeout", "clearTimeout", "setImmediate"] })));
  afterEach(() => clock.uninstall());

  describe("memory transport", () => {
    it("takes one listener at a time, and another after it", async () => {
      const { listen, connect } = memoryTransport({ mtu: 100 });
      const first = await record(listen);
      const old = watch(connect());
      await expectFailure(() => record(listen), "ADDRESS_IN_USE");
      await first.close();

      const second = await record(listen);
      old.link.send(sample(1));
      connect().send(sample(2));
      clock.runAll();
      expect(second.messages.map(numberOf)).to.deep.equal([2]);
      expect(old.causes).to.have.length(1);
      expect(old.link.mtu).to.equal(100);
    });
  });

  for (const side of ["link", "listener"]) {
    describe(`fault wrapper on a ${side}`, () => {
      const sent = range(1000);

      async function start(faults) {
        const { listen, connect } = memoryTransport();
        const agent = await record(side === "listener" ? withFaults(listen, faults) : listen);
        const client = watch(side === "link" ? withFaults(connect(), faults) : connect());
        return { agent, client };
      }

      /** The numbers that arrive at the agent, and at the client. */
      async function arrivals(faults) {
        const { agent, client } = await start(faults);
        for (const number of sent) client.link.send(sample(number));
        clock.runAll();
        for (const number of sent) agent.peers[0].send(sample(number));
        clock.runAll();
        return [agent.messages.map(numberOf), client.messages.map(numberOf)];
      }

      const sorted = (numbers) => numbers.toSorted((a, b) => a - b);

      it("changes nothing by default", async () => {
        expect(await arrivals({ seed: 1 })).to.deep.equal([sent, sent]);
      });

      it("loses its share, both ways", async () => {
        for (const arrived of await arrivals({ seed: 1, loss: 0.3 })) {
          expect(arrived.length).to.be.within(640, 760);
          expect(arrived).to.deep.equal(sorted([...new Set(arrived)]));
        }
      });

      it("duplicates its share, both ways", async () => {
        for (const arrived of await arrivals({ seed: 1, duplicate: 0.3 })) {
          expect(arrived.length).to.be.within(1240, 1360);
          expect([...new Set(arrived)]).to.deep.equal(sent);
        }
      });

      it("reorders both ways, and holds nothing for good", async () => {
        for (const arrived of await arrivals({ seed: 1, reorder: 0.3 })) {
          expect(arrived).to.not.deep.equal(sent);
          expect(sorted(arrived)).to.deep.equal(sent);
        }
      });

      it("repeats itself for a seed, and only for that seed", async () => {
        const run = (seed) => arrivals({ seed, loss: 0.2, duplicate: 0.2, reorder: 0.2 });
        expect(await run(5))
          .to.deep.equal(await run(5))
          .and.not.deep.equal(await run(6));
      });

      it("delays, and says that a peer is gone only after its last message", async () => {
        const { agent, client } = await start({ seed: 1, delay: 50 });
        client.link.send(sample(1));
        clock.tick(49);
        expect(agent.messages).to.have.length(0);
        await client.close();
        while (agent.gone.length === 0) clock.next();
        expect(agent.messages).to.have.length(1);
      });

      it("leaves no timer behind", async () => {
        const { agent, client } = await start({ seed: 1, delay: 5000 });
        client.link.send(sample(1));
        clock.tick(1);
        await client.close();
        await agent.close();
        clock.tick(1);
        expect(clock.countTimers()).to.equal(0);
      });

      it("refuses settings that make no sense", async () => {
        for (const faults of [{ seed: 1, loss: 30 }, { seed: 1, reorder: NaN }, { seed: 1, delay: -1 }, {}]) {
          await expectFailure(() => start(faults), "INVALID_ARGUMENT");
        }
      });
    });
  }
});

describe("custom transport", () => {
  const own = closeAfterEach();
  const fail = () => Promise.reject(new Error("radio off"));

  async function listenWith(options) {
    let input;
    const listen = customListener({ framing: false, open: (given) => void (input = given), ...options });
    const agent = own(await record(listen, { echo: true }));
    return { agent, input };
  }

  it("answers a frame at the address that it came from", async () => {
    const written = [];
    const { input } = await listenWith({
      framing: true,
      write: (bytes, peer) => written.push([peer, hex(bytes)]),
    });
    input.receive(encodeSerialFrame({ source: 4, destination: 0, message: sample(1) }), "board");
    await until(() => written.length === 1);
    const reply = encodeSerialFrame({ source: 0, destination: 4, message: sample(1) });
    expect(written).to.deep.equal([["board", hex(reply)]]);
  });

  it("passes on a peer's address, and makes its name printable", async () => {
    const { agent, input } = await listenWith({ write() {} });
    input.receive(sample(1), "radio\n\u001b[2J", "192.0.2.7");
    expect(agent.peers[0].address).to.equal("192.0.2.7");
    expect(agent.peers[0].id).to.match(/^radio[ -~]+$/);
  });

  it("reports each failed write, and each message over the MTU", async () => {
    const { agent, input } = await listenWith({ write: fail, mtu: 64 });
    for (const size of [65, 16, 16]) input.receive(sample(1, size), "board");
    await until(() => agent.faults.length === 3);
    expect(agent.faults.map(({ detail }) => detail).join()).to.match(/raise mtu,radio off,radio off$/);
  });

  it("gives up the longest silent of too many peers", async () => {
    const { agent, input } = await listenWith({ write() {} });
    for (const name of [...range(4096), 0, 4096]) input.receive(sample(1), String(name));
    expect(agent.gone).to.deep.equal([agent.peers[1].id]);
  });

  it("ends a link whose write fails, and closes the medium once", async () => {
    let closes = 0;
    const client = watch(
      await customLink({ framing: false, open() {}, write: fail, close: () => void closes++ }),
    );
    client.link.send(sample(1));
    await until(() => client.causes.length > 0);
    await client.close();
    expect(client.causes[0].message).to.include("radio off");
    expect(closes).to.equal(1);
  });

  it("writes one at a time, and closes although a write never ends", async () => {
    let writes = 0;
    const link = await customLink({ framing: true, open() {}, write: () => new Promise(() => writes++) });
    for (const number of range(3)) link.send(sample(number));
    await link.close();
    expect(writes).to.equal(1);
  });

  it("refuses a medium that does not open, and a senseless MTU", async () => {
    await expectFailure(
      () => customLink({ framing: true, open: fail, write() {} }),
      "LINK_FAILED",
      /radio off/,
    );
    await expectFailure(() => listenWith({ open: fail }), "LINK_FAILED", /radio off/);
    await expectFailure(() => listenWith({ mtu: 0 }), "INVALID_ARGUMENT");
  });
});
