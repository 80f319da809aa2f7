import { setMaxListeners } from "node:events";
import { expect } from "chai";
import { eventually, expectError, range } from "../../support/harness.ts";
import { StockClient } from "../../support/stock-client.ts";
import { addTwoInts, bridgeTests, readersKnown, VENDORS } from "./bridge.ts";

const ADD = addTwoInts("/add");

describe("services through DDS", function () {
  this.timeout(60_000);
  const { bridge, peer } = bridgeTests(21);

  it("shows a board the same request from either kind of caller, and gives each its reply", async () => {
    const [{ link }, ...others] = await Promise.all([bridge(), ...VENDORS.map((vendor) => peer(vendor))]);
    const board = await StockClient.connect(link());
    const { requestType, replyType, ...topics } = ADD;
    const { id } = await board.service("replier", "/add", {
      ...topics,
      requestType: requestType.name,
      replyType: replyType.name,
    });
    for (const [index, other] of others.entries()) {
      const sum = (await other.client("/add")).call(2, 3);
      await eventually(() => board.dataOf(id).length > index);
      const request = board.dataOf(id)[index];
      expect(requestType.decode(request.subarray(24))).to.deep.equal([2, 3]);
      board.write(id, Buffer.concat([request.subarray(0, 24), replyType.encode([5])]));
      expect(await sum).to.equal(5);
    }
  });

  for (const vendor of VENDORS) {
    it(`calls a ${vendor} server, from the first moment and from two clients at once`, async () => {
      const [{ connect }, other] = await Promise.all([bridge(), peer(vendor)]);
      const server = await other.server("/add", { depth: "all" });
      const clients = [await connect(), await connect()];
      const calls = clients.flatMap((client, a) =>
        range(200).map(async (b) =>
          expect(await client.request("/add", [1000 * a, b], ADD)).to.deep.equal([1000 * a + b]),
        ),
      );
      await Promise.all(calls);
      await eventually(() => server.requests.length >= 400);
      expect(server.requests).to.have.length(400);
    });

    it(`runs a ${vendor} caller's request once, though two clients serve it`, async () => {
      const [{ connect }, other] = await Promise.all([bridge(), peer(vendor)]);
      const runs = [];
      for (const name of ["older", "newer"])
        await (await connect()).serve("/add", ([a, b]) => (runs.push(name), [a + b]), ADD);
      const caller = await other.client("/add");
      for (const b of range(3)) expect(await caller.call(-7, b)).to.equal(b - 7);
      expect(runs).to.deep.equal(["newer", "newer", "newer"]);
    });
  }

  it("makes a first call to a Cyclone server that is slow to hear of the caller", async () => {
    const [{ agent, connect }, other] = await Promise.all([bridge(), peer("cyclone")]);
    const [server, client] = [await other.server("/add"), await connect()];
    await client.publisher("rt/marker");
    await other.reader("rt/marker");
    await readersKnown(agent, "rt/marker", 1);
    other.pause();
    const sums = Promise.all([1, 2].map((a) => client.request("/add", [a, 10], ADD)));
    // Real time must pass here: the helper is another process, and it must keep holding both calls back.
    await new Promise((resolve) => setTimeout(resolve, 1000));
    expect((await agent.status()).bridges[0].queued).to.equal(2);
    other.resume();
    expect(await sums).to.deep.equal([[11], [12]]);
    await eventually(() => server.requests.length === 2);
  });

  it("counts a reply that waits for its caller once, though two clients serve it", async () => {
    const [{ agent, connect }, other] = await Promise.all([bridge(), peer("fast")]);
    let answer;
    const clients = [await connect(), await connect()];
    for (const client of clients) await client.serve("/add", () => new Promise((end) => (answer = end)), ADD);
    await clients[0].publisher("rt/marker");
    const [caller, marker] = [await other.client("/add"), await other.reader("rt/marker")];
    await readersKnown(agent, "rt/marker", 1);
    await eventually(() => caller.available());
    await caller.send(2, 3);
    await eventually(() => answer);
    // The goodbyes come in this order.
    await caller.delete();
    await marker.delete();
    await readersKnown(agent, "rt/marker", 0);
    answer([5]);
    let queued;
    await eventually(async () => (queued = (await agent.status()).bridges[0].queued) > 0);
    expect(queued).to.equal(1);
  });

  it("prefers a server on the same agent", async () => {
    const [{ connect }, other] = await Promise.all([bridge(), peer("fast")]);
    const server = await other.server("/add");
    const client = await connect();
    expect(await client.request("/add", [1, 2], ADD)).to.deep.equal([3]);
    await (await connect()).serve("/add", () => [0], ADD);
    expect(await client.request("/add", [3, 4], ADD)).to.deep.equal([0]);
    expect(server.requests.map(({ a }) => a)).to.deep.equal([1]);
  });

  it("sends no request while both kinds serve, since one would misread it", async () => {
    const [{ connect }, ...others] = await Promise.all([bridge(), ...VENDORS.map((vendor) => peer(vendor))]);
    const servers = [await others[0].server("/add")];
    const client = await connect();
    await client.request("/add", [1, 2], ADD);
    servers.push(await others[1].server("/add"));
    await eventually(() =>
      client.request("/add", [1, 2], ADD).then(
        () => false,
        (error) => /both Fast DDS and Cyclone DDS serve/.test(error.message),
      ),
    );
    const before = servers.map(({ requests }) => requests.length);
    await expectError(client.request("/add", [1, 2], ADD), "CALL_FAILED", /stop one/);
    expect(servers.map(({ requests }) => requests.length)).to.deep.equal(before);
  });

  it("fails a call that nobody serves, and one whose server leaves", async () => {
    const [one, two] = [await bridge({ name: "one" }), await bridge({ name: "two" })];
    const [caller, server] = [await one.connect(), await two.connect()];
    let asked = false;
    await server.serve("slow", () => new Promise(() => (asked = true)));
    const unserved = expectError(
      caller.request("absent", Uint8Array.of(1)),
      "NOT_FOUND",
      /nobody serves absent/,
    );
    const abandoned = expectError(
      caller.request("slow", Uint8Array.of(1)),
      "CALL_FAILED",
      /server of slow left/,
    );
    await eventually(() => asked);
    await two.agent.close();
    await Promise.all([unserved, abandoned]);
  });

  it("answers the right caller after thousands of calls of which some go unanswered", async () => {
    const [one, two] = [await bridge({ name: "one" }), await bridge({ name: "two" })];
    await (
      await two.connect()
    ).serve("/add", ([a, b]) => (b % 100 === 99 ? Promise.reject(new Error("skipped")) : [a + b]), ADD);
    const giveUp = new AbortController();
    setMaxListeners(100, giveUp.signal);
    const callers = [await one.connect(), await one.connect()];
    const calls = callers.flatMap((caller, a) =>
      range(2500).map((b) => ({
        a,
        b,
        sum: caller.request("/add", [a * 10_000, b], {
          ...ADD,
          timeout: 50_000,
          ...(b % 100 === 99 && { signal: giveUp.signal }),
        }),
      })),
    );
    const skipped = calls.filter(({ b }) => b % 100 === 99).map(({ sum }) => expectError(sum, "ABORTED"));
    for (const { a, b, sum } of calls) if (b % 100 !== 99) expect(await sum).to.deep.equal([a * 10_000 + b]);
    giveUp.abort();
    await Promise.all(skipped);
    await eventually(async () =>
      (await one.agent.status()).services[0].requesters.every(({ queued }) => queued === 0),
    );
  });
});
