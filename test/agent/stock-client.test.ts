import { expect } from "chai";
import fc from "fast-check";
import { expectSample, indexOf, range, sample, startAgent } from "../support/harness.ts";
import { KEEP_ALL, keepLast, StockClient, switchable } from "../support/stock-client.ts";
import { inVirtualTime, sleep, virtually } from "../support/virtual-time.ts";

/** The most data that fits in the C client's history at its default MTU. */
const capacityOf = (history) => history * 500 - 8;

function lossy(link, seed, loss) {
  return switchable(link, () => (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32 < loss);
}

/** Writes samples of these sizes to a stock reader, and returns the indices of those that it got. */
async function offer(host, stock, sizes, qos = KEEP_ALL) {
  const reader = await stock.reader("t", qos);
  const publisher = await (await host.connect()).publisher("t");
  stock.link.lossy = true;
  for (const [index, size] of sizes.entries()) await publisher.write(sample(index, size));
  await sleep(120_000);
  for (const data of stock.dataOf(reader)) expectSample(data, indexOf(data), sizes[indexOf(data)]);
  return stock.dataOf(reader).map(indexOf);
}

describe("a model of eProsima's C client", () => {
  for (const history of [4, 8, 16, 32, 128]) {
    virtually(`with history ${history} gets all that it can hold, and not a byte more`, async () => {
      const host = await startAgent();
      const stock = await StockClient.connect(host.link(), { history });
      const most = capacityOf(history);
      expect(await offer(host, stock, [most, most + 1, 32, most])).to.deep.equal([0, 2, 3]);
      expect(host.agent.stats.drops).to.deep.equal({ "too-large": 1 });
      expect(host.warnings()[0])
        .to.include(`t: dropped a sample of ${most + 1} bytes`)
        .and.include(`at most ${most}`);
    });
  }

  virtually("with history 8 gets 3,000 bytes at depth 1, though a small sample follows at once", async () => {
    const host = await startAgent();
    expect(await offer(host, await StockClient.connect(host.link()), [3000, 32], keepLast(1))).to.deep.equal([
      0, 1,
    ]);
  });

  virtually("with history 2 is safe once the agent assumes less", async () => {
    const host = await startAgent({ assumedHistory: 1 });
    const stock = await StockClient.connect(host.link(), { history: 2 });
    expect(await offer(host, stock, [992, 993, 32])).to.deep.equal([0, 2]);
  });

  virtually("is sent nothing longer than a submessage can state", async () => {
    const host = await startAgent();
    const stock = await StockClient.connect(host.link(), { history: 256 });
    expect(await offer(host, stock, [60_000, 67_776, 10])).to.deep.equal([0, 2]);
    expect(host.warnings()[0]).to.match(/t: dropped a sample of 67776 bytes.*at most 65531/);
  });

  it("is measured rightly under any loss", () =>
    fc.assert(
      fc.asyncProperty(
        fc.constantFrom(4, 8, 16, 32),
        fc.nat(),
        fc.array(fc.integer({ min: 4, max: 20_000 }), { minLength: 1, maxLength: 6 }),
        (history, seed, sizes) =>
          inVirtualTime(async () => {
            const host = await startAgent();
            const stock = await StockClient.connect(lossy(host.link(), seed, 0.25), { history });
            const fitting = range(sizes.length).filter((index) => sizes[index] <= capacityOf(history));
            expect(await offer(host, stock, sizes)).to.deep.equal(fitting);
          }),
      ),
      { seed: 1, numRuns: 80 },
    )).timeout(120_000);

  it("gets all its writes through under loss, though it never sends a heartbeat", () =>
    fc.assert(
      fc.asyncProperty(fc.nat(), (seed) =>
        inVirtualTime(async () => {
          const stock = await StockClient.connect(lossy((await startAgent()).link(), seed, 0.1), {
            history: 4,
          });
          const [writer, reader] = [await stock.writer("t"), await stock.reader("t", KEEP_ALL)];
          stock.write(writer, sample(0));
          await sleep(1);
          stock.link.lossy = true;
          for (const index of range(99, 1)) stock.write(writer, sample(index));
          await sleep(60_000);
          expect(stock.dataOf(reader).map(indexOf)).to.deep.equal(range(100));
        }),
      ),
      { seed: 1, numRuns: 30 },
    )).timeout(120_000);

  virtually("can stream a sample past 64 kB to the agent", async () => {
    const host = await startAgent();
    const subscription = await (await host.connect()).subscribe("t");
    const stock = await StockClient.connect(host.link());
    stock.write(await stock.writer("t"), sample(1, 100_000));
    expectSample(await subscription.take(), 1, 100_000);
  });

  virtually("gets many replies, large and small, in a way that it can read under loss", async () => {
    const host = await startAgent();
    const sizeOf = (index) => (index % 3 === 0 ? 1200 : 8);
    await (await host.connect()).serve("s", (request) => sample(indexOf(request), sizeOf(indexOf(request))));
    const stock = await StockClient.connect(lossy(host.link(), 1, 0.1));
    const requester = (await stock.service("requester", "s")).id;
    const callIds = range(60).map((index) => stock.write(requester, sample(index)));
    stock.link.lossy = true;
    await sleep(60_000);
    const replies = stock.dataOf(requester);
    expect(replies.map((reply) => (reply[0] << 8) | reply[1])).to.deep.equal(callIds);
    replies.forEach((reply, index) => expectSample(reply.subarray(4), index, sizeOf(index)));
  });
});
