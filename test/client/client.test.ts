import { createAgent, defineNode, memoryTransport } from "@xrce/agent";
import { cbor, connect, withFaults } from "@xrce/client";
import { expect } from "chai";
import fc from "fast-check";
import {
  closeLater,
  expectError,
  expectSample,
  indexOf,
  range,
  sample,
  startAgent,
  takeMany,
} from "../support/harness.ts";
import { StockClient, UNLIMITED } from "../support/stock-client.ts";
import { inVirtualTime, sleep, virtually } from "../support/virtual-time.ts";

async function twoClients(options = {}) {
  const host = await startAgent(options);
  return { host, one: await host.connect(), other: await host.connect() };
}

describe("Client", () => {
  describe("topics", () => {
    it("deliver reliable samples once, whole and in order, under any loss, duplication and reordering", () => {
      const share = fc.double({ min: 0, max: 0.3, noNaN: true });
      const faults = fc.record({
        seed: fc.nat(),
        loss: share,
        duplicate: share,
        reorder: share,
        delay: fc.nat(20),
      });
      const sizes = fc.array(
        fc.oneof(fc.integer({ min: 4, max: 100 }), fc.integer({ min: 4, max: 40_000 })),
        {
          maxLength: 40,
          size: "max",
        },
      );
      return fc.assert(
        fc.asyncProperty(faults, sizes, (network, list) =>
          inVirtualTime(async () => {
            const memory = memoryTransport({ mtu: 512 });
            closeLater(await createAgent({ listen: [withFaults(memory.listen, network)] }));
            const patient = { timeout: 600_000 };
            const [one, other] = [
              await connect(memory.connect(), patient),
              await connect(memory.connect(), patient),
            ];
            [one, other].forEach(closeLater);
            const subscription = await other.subscribe("t", patient);
            const publisher = await one.publisher("t", patient);
            for (const [index, size] of list.entries()) await publisher.write(sample(index, size), patient);
            for (const [index, size] of list.entries())
              expectSample(await subscription.take(patient), index, size);
            await sleep(2000);
            expect(subscription.pending).to.equal(0);
          }),
        ),
        { seed: 1, numRuns: 40 },
      );
    }).timeout(120_000);

    virtually("carry CBOR values, with 64-bit integers exact", async () => {
      const { one, other } = await twoClients();
      const values = await other.subscribe("weather", { type: cbor });
      const value = { celsius: 21.5, count: 2n ** 63n + 1n, at: new Date(), tags: ["é"] };
      await (await one.publisher("weather", { type: cbor })).write(value);
      expect(await values.take()).to.deep.equal(value);
    });

    virtually("copy a sample as it is written", async () => {
      const { one, other } = await twoClients();
      const [subscription, publisher] = [await other.subscribe("t"), await one.publisher("t")];
      const reused = new Uint8Array(4);
      for (reused[0] of range(3)) void publisher.write(reused);
      expect((await takeMany(subscription, 3)).map(indexOf)).to.deep.equal([0, 1, 2]);
    });

    virtually("make a writer wait for a slow loop, while its client's other work goes on", async () => {
      const { host, one, other } = await twoClients();
      const [subscription, publisher] = [await other.subscribe("t"), await one.publisher("t")];
      await other.serve("echo", (request) => request);
      let written = 0;
      const writing = (async () => {
        for (; written < 12_000; written++) await publisher.write(sample(written));
      })();
      await sleep(1000);
      expect(written).to.be.within(2048, 11_000);
      expectSample(await one.request("echo", sample(7)), 7);
      for (const index of range(12_000)) {
        expect(indexOf(await subscription.take())).to.equal(index);
        if (index % 10 === 0) await sleep(100);
      }
      await writing;
      expect(host.agent.stats.drops).to.deep.equal({});
    });

    virtually(
      "with a depth give a loop that keeps up a whole burst, and one that does not the newest",
      async () => {
        const { one, other } = await twoClients();
        const [eager, idle] = [
          await other.subscribe("t", { depth: 1 }),
          await other.subscribe("t", { depth: 2 }),
        ];
        const taking = takeMany(eager, 50);
        const publisher = await one.publisher("t");
        for (const index of range(50)) void publisher.write(sample(index));
        expect((await taking).map(indexOf)).to.deep.equal(range(50));
        await sleep(1);
        expect([idle.dropped, indexOf(idle.poll()), indexOf(idle.poll()), idle.poll()]).to.deep.equal([
          48,
          48,
          49,
          undefined,
        ]);
      },
    );

    virtually("give a late transient-local reader the history", async () => {
      const { one, other } = await twoClients();
      const options = { durability: "transient-local", depth: 2 };
      const publisher = await one.publisher("t", options);
      for (const index of range(3)) await publisher.write(sample(index));
      await publisher.flush();
      expect((await takeMany(await other.subscribe("t", options), 2)).map(indexOf)).to.deep.equal([1, 2]);
    });

    virtually("refuse at once what cannot arrive, and take the next sample", async () => {
      const memory = memoryTransport({ mtu: 512 });
      closeLater(await createAgent({ listen: [memory.listen], maxSampleSize: 5000 }));
      const client = closeLater(await connect(memory.connect()));
      const subscription = await client.subscribe("t");
      const [reliable, lossy] = [
        await client.publisher("t"),
        await client.publisher("t", { reliability: "best-effort" }),
      ];
      await expectError(lossy.write(sample(0, 600)), "TOO_LARGE", /600 bytes are over the 500/);
      await expectError(reliable.write(sample(0, 5001)), "TOO_LARGE", /5000.*--max-sample-size/);
      await expectError(reliable.write({ celsius: 1 }), "INVALID_ARGUMENT", /cbor/);
      await lossy.write(sample(1, 100));
      expectSample(await subscription.take(), 1, 100);
      await reliable.write(sample(2, 5000));
      expectSample(await subscription.take(), 2, 5000);
    });

    virtually("report a sample that is not of the type, and go on", async () => {
      const { one, other } = await twoClients();
      const [values, raw] = [await other.subscribe("t", { type: cbor }), await one.publisher("t")];
      await raw.write(Uint8Array.of(0x82, 1));
      await raw.write(Uint8Array.of(5));
      await expectError(values.take(), "MALFORMED", /2 bytes on t is not xrce::Cbor/);
      expect(await values.take()).to.equal(5);
    });

    virtually("end a loop at such a sample, unless its errors go elsewhere", async () => {
      const { host, one, other } = await twoClients();
      const errors = [];
      const strict = await other.subscribe("t", { type: cbor });
      const lenient = await other.subscribe("t", { type: cbor, onError: ({ code }) => errors.push(code) });
      const raw = await one.publisher("t");
      await Promise.all([raw.write(Uint8Array.of(0x82, 1)), raw.write(Uint8Array.of(5))]);
      await expectError(strict.next(), "MALFORMED");
      expect([(await lenient.next()).value, errors]).to.deep.equal([5, ["MALFORMED"]]);
      await sleep(1);
      expect((await host.agent.status()).topics[0].readers).to.have.length(1);
    });

    virtually("do not take a loop that is slow but steady for one that has stalled", async () => {
      const { host, one, other } = await twoClients();
      const [subscription, publisher] = [await other.subscribe("t"), await one.publisher("t")];
      const writes = range(8000).map((index) => publisher.write(sample(index), { timeout: Infinity }));
      for (const index of range(8000)) {
        expect(indexOf(await subscription.take())).to.equal(index);
        if (index < 100) await sleep(500);
      }
      await Promise.all(writes);
      expect(host.agent.stats.drops).to.deep.equal({});
    });

    virtually("end a loop when it is left, aborted or its client closed", async () => {
      const { one, other } = await twoClients();
      const controller = new AbortController();
      const [left, aborted, closed] = [
        await other.subscribe("t"),
        await other.subscribe("t", { signal: controller.signal }),
        await other.subscribe("t"),
      ];
      await (await one.publisher("t")).write(sample(0));
      for await (const first of left) if (first) break;
      controller.abort();
      await other.close();
      const rest = async (subscription) => {
        let count = 0;
        for await (const value of subscription) count += Number(value.length > 0);
        return count;
      };
      expect([await rest(left), await rest(aborted), await rest(closed)]).to.deep.equal([0, 0, 1]);
    });

    virtually("can be opened and closed more often than there are ids", async () => {
      const { host, one } = await twoClients();
      for (let count = 0; count < 4200; count++) await (await one.subscribe("t")).close();
      expect(host.agent.stats.drops).to.deep.equal({});
    });
  });

  describe("services", () => {
    virtually("match many calls in flight to their callers, in any order", async () => {
      const { host, one, other } = await twoClients();
      const server = await host.connect();
      const add = async ([a, b]) => (await sleep(a % 7), a + b);
      await server.serve("add", add, { type: cbor });
      const sums = (client, b) =>
        Promise.all(range(1000).map((a) => client.request("add", [a, b], { type: cbor })));
      expect(await Promise.all([sums(one, 0), sums(other, 5000)])).to.deep.equal([
        range(1000),
        range(1000, 5000),
      ]);
    });

    virtually(
      "fail a call at once when nobody serves it, its handler throws, or its server leaves",
      async () => {
        const { one, other } = await twoClients();
        await expectError(one.request("s", sample(0)), "NOT_FOUND", /nobody serves s/);
        await other.serve("s", (request) =>
          indexOf(request) ? new Promise(() => {}) : Promise.reject(new Error("jammed")),
        );
        await expectError(one.request("s", sample(0)), "CALL_FAILED", /jammed/);
        const pending = expectError(one.request("s", sample(1)), "CALL_FAILED", /left/);
        await sleep(1);
        await other.close();
        await pending;
        expect(performance.now()).to.be.below(100);
      },
    );

    virtually("time out and abort, and a late reply answers no later call", async () => {
      const { one, other } = await twoClients();
      await other.serve("s", async (request) => (await sleep(100), request));
      await expectError(one.request("s", sample(0), { timeout: 50 }), "TIMEOUT", /50 ms for a reply from s/);
      const controller = new AbortController();
      const aborted = expectError(one.request("s", sample(1), { signal: controller.signal }), "ABORTED");
      await sleep(10);
      controller.abort();
      await aborted;
      expectSample(await one.request("s", sample(2)), 2);
    });

    virtually("never give a server a request that was given up while it was not reading", async () => {
      const { host, one } = await twoClients();
      const board = await StockClient.connect(host.link());
      const replier = (await board.service("replier", "s")).id;
      board.read(replier, { ...UNLIMITED, maxSamples: 0 });
      await sleep(1);
      await expectError(one.request("s", sample(0), { timeout: 100 }), "TIMEOUT");
      await sleep(1);
      board.read(replier, UNLIMITED);
      await sleep(1);
      expect(board.dataOf(replier)).to.deep.equal([]);
    });

    virtually("fail a call whose reply is too large for the caller", async () => {
      const { host, other } = await twoClients();
      await other.serve("s", () => sample(0, 2000));
      const modest = await host.connect({ maxSampleSize: 1000 });
      await expectError(modest.request("s", sample(0)), "CALL_FAILED", /2000 bytes.*1000/);
    });

    virtually("can be called by more names than there are ids", async () => {
      const { one } = await twoClients();
      for (const index of range(4200)) await expectError(one.request(`s${index}`, sample(0)), "NOT_FOUND");
    });

    virtually("give each call to one server, the newest", async () => {
      const { one, other } = await twoClients();
      const served = [];
      await one.serve("s", (request) => (served.push("old"), request));
      const newer = await other.serve("s", (request) => (served.push("new"), request));
      await one.request("s", sample(0));
      await newer.close();
      await one.request("s", sample(0));
      expect(served).to.deep.equal(["new", "old"]);
    });

    virtually("answer what is running before they close", async () => {
      const { one, other } = await twoClients();
      const service = await other.serve("s", async (request) => (await sleep(100), request));
      const reply = one.request("s", sample(3));
      await sleep(1);
      await service.close();
      expectSample(await reply, 3);
    });
  });

  describe("life", () => {
    virtually("begins with a clear error if no agent answers", async () => {
      const silent = { url: "udp://x:1", mtu: 512, send() {}, close: async () => {} };
      await expectError(connect(silent), "NO_AGENT", /no agent answered at udp:\/\/x:1/);
      await expectError(connect(silent, { signal: AbortSignal.abort() }), "ABORTED");
      await expectError(connect(silent, { key: 0 }), "INVALID_ARGUMENT", /key/);
    });

    virtually("ends only once what was written has arrived", async () => {
      const { host, one, other } = await twoClients();
      const subscription = await other.subscribe("t");
      {
        await using client = one;
        const publisher = await client.publisher("t");
        for (const index of range(500)) void publisher.write(sample(index, 1000));
      }
      expect((await takeMany(subscription, 500)).map(indexOf)).to.deep.equal(range(500));
      expect([await one.closed, host.agent.stats.sessions]).to.deep.equal([undefined, 1]);
      await expectError(one.subscribe("t"), "CLOSED");
    });

    virtually(
      "goes on after an outage of hours, and does not run a call that was given up in it",
      async () => {
        const memory = memoryTransport({ datagrams: true });
        const first = await startAgent({ memory });
        const client = await first.connect();
        const served = [];
        await client.serve("s", (request) => (served.push(indexOf(request)), request));
        await client.request("s", sample(0));
        await first.agent.close();
        await expectError(client.request("s", sample(1, 1_000_000), { timeout: 100 }), "TIMEOUT");
        await sleep(40_000_000);
        await startAgent({ memory });
        await client.request("s", sample(2));
        expect(served).to.deep.equal([0, 2]);
      },
    );

    virtually("keeps each default for an option that is given as undefined", async () => {
      const unset = { timeout: undefined };
      const host = await startAgent();
      const handlers = { methods: { run: () => sleep(20_000) } };
      await host.agent.addNode(
        "slow",
        defineNode({ methods: { run: { timeout: 60_000 } } }, () => handlers),
      );
      const link = host.link();
      const client = closeLater(await connect(link, { livelinessTimeout: undefined }));
      let node;
      void client.node("slow").then((opened) => (node = opened));
      // Turns keep the clock still while the CBOR library, which nodes need, is being loaded.
      while (!node) await new Promise((resolve) => setImmediate(resolve));
      await node.call("run", unset);

      const publisher = await client.publisher("t");
      link.send = () => {};
      await sleep(60_000);
      expect(host.agent.stats.sessions).to.equal(0);
      await publisher.write(new Uint8Array(8 << 20).subarray(100));
      await expectError(publisher.write(sample(0, 1000), unset), "TIMEOUT", /30000 ms/);
      await expectError(publisher.flush(unset), "TIMEOUT", /30000 ms/);
    });

    virtually("lasts through a long silence", async () => {
      const { one } = await twoClients();
      await sleep(300_000);
      expect(await one.ping()).to.equal(0);
      expect(await one.clockOffset()).to.be.closeTo(0, 1);
    });

    virtually("without reconnection ends with the cause when the agent stops answering", async () => {
      const link = (await startAgent()).link();
      const client = closeLater(await connect(link, { reconnect: false }));
      const subscription = await client.subscribe("t");
      link.send = () => {};
      await expectError(subscription.next(), "NO_AGENT", /stopped answering/);
      expect((await client.closed).code).to.equal("NO_AGENT");
    });

    virtually(
      "without reconnection ends with the cause when the agent has forgotten the session",
      async () => {
        const host = await startAgent({ memory: memoryTransport({ datagrams: true }) });
        const client = await host.connect({ key: 9, reconnect: false });
        await host.connect({ key: 9 });
        expect((await client.closed).code).to.equal("SESSION_LOST");
      },
    );
  });
});
