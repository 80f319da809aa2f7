/** The C client empties its send buffer when an ACKNACK comes that is older than the last. */
import { decodeMessage, encodeControl } from "@xrce/protocol";
import { expect } from "chai";
import fc from "fast-check";
import { collect, relayed } from "../recovery/support.ts";
import { project } from "../support/cli.ts";
import { eventually, expectSample, range, sample, startAgent } from "../support/harness.ts";
import { StockClient } from "../support/stock-client.ts";
import { inVirtualTime, sleep, virtually } from "../support/virtual-time.ts";

async function setUp(history = 4, options = {}) {
  const host = await startAgent(options);
  const subscription = await (await host.connect()).subscribe("t");
  const link = relayed(host.link());
  const board = await StockClient.connect(link, { history, expectsStaleAcks: true });
  const writer = await board.writer("t");
  await eventually(() => board.backlog === 0);
  const write = (index, size = 32) => board.write(writer, sample(index, size));

  /** Runs `send` while the messages at these places, counted from the next, are lost. Then it makes the client forget them. */
  function loseForGood(places, send) {
    const { base } = board.output;
    link.outward = (message, deliver) => places.includes(decodeMessage(message).sequence - base) || deliver();
    send();
    board.handleAckNack({ firstUnacked: base - 1, missing: 0 });
    link.mend();
  }
  return { host, link, board, subscription, write, loseForGood };
}

function randomFrom(seed) {
  return () => (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}

describe("a model of the C client that has discarded a lost message", () => {
  for (const [title, places, count] of [
    ["and has room to write on", [0], 2],
    ["and whose window is full", [0], 4],
    ["and others behind it", [0, 2], 4],
  ]) {
    virtually(`gets its data through again, ${title}`, async () => {
      const { host, subscription, write, loseForGood } = await setUp();
      const arrived = collect(subscription);
      loseForGood(places, () => range(count).forEach((index) => write(index)));
      for (const index of range(20, count)) write(index);
      await sleep(4000);
      expect(arrived).to.deep.equal(range(count + 20).filter((index) => !places.includes(index)));
      const { drops, findings } = await host.agent.status();
      expect(drops).to.deep.equal({ "sample-lost": places.length });
      expect(findings).to.have.length(1);
      expect(findings[0]).to.include({ reason: "sample-lost", count: places.length });
    });
  }

  virtually("is followed if only its heartbeats tell of the message", async () => {
    const { host, link, board, subscription, write, loseForGood } = await setUp();
    const arrived = collect(subscription);
    loseForGood(range(4), () => range(4).forEach((index) => write(index)));
    write(4);
    for (let waited = 0; waited < 5000 && board.backlog > 0; waited += 100) {
      const { base, unacked } = board.output;
      const lastSent = base + unacked.length - 1;
      link.send(encodeControl(board, { type: "HEARTBEAT", stream: 0x80, firstUnacked: base, lastSent }));
      await sleep(100);
    }
    expect([arrived, host.agent.stats.drops]).to.deep.equal([[4], { "sample-lost": 4 }]);
  });

  for (const place of [0, 1, 2]) {
    virtually(
      `delivers no part of a sample that lacks fragment ${place}, and the later ones whole`,
      async () => {
        const { subscription, write, loseForGood } = await setUp(8);
        loseForGood([place], () => (write(0, 1200), write(1)));
        write(2, 1200);
        expectSample(await subscription.take(), 1);
        expectSample(await subscription.take(), 2, 1200);
      },
    );
  }

  it("is followed with a state folder too", async () => {
    const { host, subscription, write, loseForGood } = await setUp(4, { state: project() });
    const arrived = collect(subscription);
    loseForGood([0], () => range(4).forEach((index) => write(index)));
    write(4);
    await eventually(() => arrived.length === 4);
    expect([arrived, host.agent.stats.drops]).to.deep.equal([[1, 2, 3, 4], { "sample-lost": 1 }]);
  });

  it("loses only what it discarded, all of it counted, under loss and jitter", async () => {
    let losses = 0;
    await fc.assert(
      fc.asyncProperty(fc.nat(), fc.constantFrom(4, 8), (seed, history) =>
        inVirtualTime(async () => {
          const { host, link, board, subscription, write } = await setUp(history);
          const [arrived, random, { base }] = [collect(subscription), randomFrom(seed), board.output];
          link.inward = link.outward = (_, deliver) =>
            random() < 0.02 || setTimeout(deliver, 5 + 30 * random());
          for (const index of range(500)) {
            write(index);
            await sleep(5);
          }
          await sleep(120_000);
          link.mend();
          // Only a later message can tell of a gap at the very end.
          write(500);
          await sleep(5000);
          const missing = range(501).filter((index) => !arrived.includes(index));
          expect(arrived).to.deep.equal(arrived.toSorted((one, other) => one - other));
          expect(board.discarded).to.include.members(missing.map((index) => base + index));
          expect([arrived.length, board.backlog]).to.deep.equal([501 - missing.length, 0]);
          expect(host.agent.stats.drops["sample-lost"] ?? 0).to.equal(missing.length);
          losses += missing.length;
        }),
      ),
      { seed: 1, numRuns: 20 },
    );
    expect(losses, "the runs provoke the fault").to.be.above(0);
  }).timeout(120_000);
});

describe("a model of the C client that still has a lost message", () => {
  for (const direction of ["inward", "outward"]) {
    virtually(`delivers it after the link was dead ${direction} for ten minutes`, async () => {
      const { host, link, board, subscription, write } = await setUp();
      const arrived = collect(subscription);
      link.outward = () => link.mend();
      range(3).forEach((index) => write(index));
      link[direction] = () => {};
      // Pings show that the board is alive, and say nothing about what it hears.
      const ping = { type: "GET_INFO", requestId: 10, objectId: 0xfffd, mask: 2 };
      const timer = setInterval(() => link.send(encodeControl(board, ping)), 500);
      await sleep(600_000);
      link.mend();
      await sleep(10_000);
      clearInterval(timer);
      expect([arrived, host.agent.stats.drops]).to.deep.equal([range(3), {}]);
    });
  }

  virtually(
    "delivers it after long messages were garbled for two seconds, and short ones were not",
    async () => {
      const { host, link, subscription, write } = await setUp();
      const arrived = collect(subscription);
      link.outward = (message, deliver) => message.length > 300 || deliver();
      write(0, 400);
      write(1);
      await sleep(2000);
      link.mend();
      await sleep(1000);
      expect([arrived, host.agent.stats.drops]).to.deep.equal([range(2), {}]);
    },
  );
});
