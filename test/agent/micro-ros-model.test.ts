import { expect } from "chai";
import { indexOf, range, sample, startAgent } from "../support/harness.ts";
import { MicroRosModel, TIMEOUT_MS } from "../support/micro-ros-model.ts";
import { sleep, virtually } from "../support/virtual-time.ts";

/** The defaults of ESP-IDF, of PlatformIO, and of micro-ROS itself. */
const POOLS = [1, 4, 8];
const PACK = { clients: { "*": { pack: true } } };
const COUNT = 200;

describe("a model of micro-ROS", () => {
  for (const slots of POOLS) {
    virtually(`gets 200 of 200 samples in bursts of 10 with a pool of ${slots}`, async () => {
      const { board, host, got } = await bursts(slots);
      expect(got).to.deep.equal(range(COUNT));
      expectNoTrouble(board, host);
    });

    virtually(`loses samples of each burst with a pool of ${slots}, when the agent packs`, async () => {
      const { board, host, got } = await bursts(slots, PACK);
      expect(mostInAMessage(board, "DATA")).to.equal(10);
      expect(got).to.deep.equal(range(COUNT).filter((index) => index % 10 < slots));
      expect(board.discarded).to.equal(COUNT - got.length);
      // They were acknowledged, so the agent cannot know.
      expect(host.agent.stats.drops).to.deep.equal({});
    });
  }

  virtually("gets all of two topics at 20 Hz with one slot", async () => {
    const { board, host, got } = await twoTopics();
    expect(got).to.deep.equal({ a: range(COUNT), b: range(COUNT) });
    expectNoTrouble(board, host);
  });

  virtually("loses the second of two topics with one slot, when the agent packs", async () => {
    const { board, got } = await twoTopics(PACK);
    expect([got.a.length + got.b.length, board.discarded]).to.deep.equal([COUNT, COUNT]);
  });

  virtually("tears down without ever waiting", async () => {
    const { board, host, results, took } = await teardown();
    expect({ results, took }).to.deep.equal({ results: [true, true, true, true, true], took: 0 });
    expectNoTrouble(board, host);
  });

  virtually("waits a second for each endpoint and fails, when the agent packs", async () => {
    const { board, results, took } = await teardown(PACK);
    expect(mostInAMessage(board, "STATUS")).to.equal(2);
    expect({ results, took }).to.deep.equal({
      results: [false, false, false, false, true],
      took: 4 * TIMEOUT_MS,
    });
  });

  // Only a sample that is ready in the same turn as the acknowledgement could overtake it. A board that
  // subscribes to its own topic is answered as early as that.
  virtually("is acknowledged before it is answered, and so needs only one slot for an echo", async () => {
    const { board, host } = await start(1);
    const got = [];
    const publisher = await board.createPublisher("rt/echo");
    await board.createSubscription("rt/echo", (data) => got.push(indexOf(data)));
    await board.spinSome(100);
    const [read, startedAt] = [board.messages.length, performance.now()];

    for (const index of range(COUNT)) {
      await board.publish(publisher, sample(index, 4));
      await board.spinSome(100);
    }
    const order = board.messages.slice(read).map(({ submessages }) => submessages[0].type);
    expect(order).to.deep.equal(range(COUNT).flatMap(() => ["ACKNACK", "DATA"]));
    expect(got).to.deep.equal(range(COUNT));
    // A sample that is read during the publish would lie in the pool until the next wait timed out.
    expect(performance.now() - startedAt).to.equal(0);
    expectNoTrouble(board, host);
  });

  virtually("gets each answer of a peer without a pause, with one slot", async () => {
    const { board, host, peer } = await start(1);
    const got = [];
    const questions = await peer.subscribe("rt/ping");
    const answers = await peer.publisher("rt/pong");
    const publisher = await board.createPublisher("rt/ping");
    await board.createSubscription("rt/pong", (data) => got.push(indexOf(data)));
    await board.spinSome(100);
    const startedAt = performance.now();

    for (const index of range(COUNT)) {
      const answered = questions.take().then((data) => answers.write(data));
      await board.publish(publisher, sample(index, 4));
      await Promise.all([board.spinSome(100), answered]);
    }
    expect([got, performance.now() - startedAt]).to.deep.equal([range(COUNT), 0]);
    expectNoTrouble(board, host);
  });
});

async function start(slots, options) {
  const host = await startAgent(options);
  return { host, peer: await host.connect(), board: await MicroRosModel.start(host.link(), { slots }) };
}

async function bursts(slots, options) {
  const { host, peer, board } = await start(slots, options);
  const got = [];
  await board.createSubscription("rt/burst", (data) => got.push(indexOf(data)));
  const publisher = await peer.publisher("rt/burst");
  const spinning = board.spinFor(25_000);
  for (const burst of range(COUNT / 10)) {
    // This is long enough for the executor to empty even the largest pool, at one sample a time-out.
    await sleep(1000);
    await Promise.all(range(10, burst * 10).map((index) => publisher.write(sample(index, 4))));
  }
  await spinning;
  return { host, board, got };
}

async function twoTopics(options) {
  const { host, peer, board } = await start(1, options);
  const got = { a: [], b: [] };
  const publishers = [];
  for (const name of ["a", "b"]) {
    await board.createSubscription(`rt/${name}`, (data) => got[name].push(indexOf(data)));
    publishers.push(await peer.publisher(`rt/${name}`));
  }
  const spinning = board.spinFor(11_000);
  for (const index of range(COUNT)) {
    await sleep(50);
    await Promise.all(publishers.map((publisher) => publisher.write(sample(index, 4))));
  }
  await spinning;
  return { host, board, got };
}

async function teardown(options) {
  const { host, board } = await start(8, options);
  const publishers = [await board.createPublisher("rt/a"), await board.createPublisher("rt/b")];
  const subscriptions = [
    await board.createSubscription("rt/c", () => {}),
    await board.createSubscription("rt/d", () => {}),
  ];
  const startedAt = performance.now();
  const results = [];
  for (const publisher of publishers) results.push(await board.destroyPublisher(publisher));
  for (const subscription of subscriptions) results.push(await board.destroySubscription(subscription));
  results.push(await board.destroyNode());
  return { host, board, results, took: performance.now() - startedAt };
}

function mostInAMessage(board, wanted) {
  const counts = board.messages.map(({ submessages }) => submessages.filter(({ type }) => type === wanted));
  return Math.max(...counts.map(({ length }) => length));
}

function expectNoTrouble({ discarded, timeouts }, host) {
  expect({ discarded, timeouts }).to.deep.equal({ discarded: 0, timeouts: 0 });
  expect([host.warnings(), host.agent.stats.drops]).to.deep.equal([[], {}]);
}
