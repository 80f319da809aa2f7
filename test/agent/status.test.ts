import { defineNode } from "@xrce/agent";
import { encodeControl } from "@xrce/protocol";
import { expect } from "chai";
import { closeLater, eventually, range, sample, startAgent } from "../support/harness.ts";
import { deviceFolder, plugBoard } from "../support/pty.ts";
import { KEEP_ALL, keepLast, StockClient } from "../support/stock-client.ts";
import { sleep, virtually } from "../support/virtual-time.ts";

describe("the agent's status", () => {
  virtually("shows rates, queues, resends and drops for each client and topic", async () => {
    const host = await startAgent();
    const sender = await StockClient.connect(host.link(), { key: 1 });
    const receiver = await StockClient.connect(host.link(), { key: 2 });
    const writer = await sender.writer("imu");
    await receiver.reader("imu", keepLast(5));
    const timer = setInterval(() => sender.write(writer, sample(0, 400)), 10);
    await sleep(5);
    const flowing = await host.agent.status({ window: 1000 });
    const flow = { count: 100, bytes: 40_000, perSecond: 100, bytesPerSecond: 40_000 };
    expect(flowing.clients.map(({ key, name }) => `${key} ${name}`)).to.deep.equal([
      "0x00000001 stock",
      "0x00000002 stock",
    ]);
    for (const measured of [
      flowing.clients[0].written,
      flowing.clients[1].read,
      flowing.topics[0].flow,
      flowing.read,
    ]) {
      expect(measured).to.deep.equal(flow);
    }

    receiver.deaf = true;
    await sleep(1000);
    clearInterval(timer);
    const stuck = await host.agent.status();
    expect(stuck.clients[1]).to.deep.include({ queued: 5, drops: { "history-full": 83 } });
    expect(stuck.topics[0].readers[0]).to.deep.include({
      owner: "client 0x00000002",
      queued: 5,
      drops: stuck.drops,
    });
    receiver.deaf = false;
    await sleep(1000);
    expect((await host.agent.status()).clients[1]).to.include({ queued: 0, resends: 12 });
  });

  virtually("keeps the totals of a topic and a service when a member leaves", async () => {
    const host = await startAgent();
    const [staying, leaving] = [await host.connect(), await host.connect()];
    await Promise.all([staying.subscribe("t"), staying.serve("s", (request) => request)]);
    await (await leaving.publisher("t")).write(sample(0));
    await leaving.request("s", sample(0));
    await leaving.close();
    const { topics, services } = await host.agent.status();
    expect([topics[0].flow, services[0].flow]).to.deep.equal(range(2).map(() => ({ count: 1, bytes: 32 })));
  });

  it("reaches a trusted client, with services, nodes and health", async () => {
    const absent = { connect: () => Promise.reject(new Error("unplugged")) };
    const host = await startAgent({ name: "bench", nodes: { here: defineNode({}), gone: absent } });
    const client = await host.connect();
    await client.serve("double", (request) => request);
    await client.request("double", sample(0));
    const status = await client.status({ window: 10 });
    expect(status).to.include({ name: "bench", health: "degraded" });
    expect(status.nodes[1]).to.deep.equal({ name: "gone", status: "offline", reason: "unplugged" });
    const { flow, repliers, requesters } = status.services.find(({ name }) => name === "double");
    expect([flow.count, flow.perSecond, repliers.length, requesters[0].queued]).to.deep.equal([1, 0, 1, 0]);
  });
});

describe("a finding", () => {
  /** Lets `cause` misbehave for a while. The finding must then be in the status, and once in the log. */
  function finds(reason, expected, cause) {
    virtually(`explains ${reason}: ${expected.source}`, async () => {
      const host = await startAgent();
      const board = await StockClient.connect(host.link(), { key: 7, history: 4 });
      await cause(board, host);
      await sleep(10_000);
      await host.agent.status();
      const findings = (await host.agent.status()).findings.filter((finding) => finding.reason === reason);
      expect(findings).to.have.length(1);
      expect(`${findings[0].client}, ${findings[0].topic}: ${findings[0].message}`).to.match(expected);
      expect(host.logs.filter((line) => line.reason === reason)).to.have.length(1);
    });
  }

  async function writeMany(board, topic, size, typeName = "Blob") {
    const writer = await board.writer(topic, KEEP_ALL, typeName);
    for (const index of range(20)) board.write(writer, sample(index, size));
  }

  finds("too-large", /0x00000007, t: .*600 bytes.*best-effort.*reliable stream/, async (board) => {
    await board.reader("t", KEEP_ALL, { stream: 0x01 });
    await writeMany(board, "t", 600);
  });
  finds("too-large", /0x00000007, t: .*3000 bytes.*raise its history/, async (board) => {
    await board.reader("t", KEEP_ALL);
    await writeMany(board, "t", 3000);
  });
  finds("type-mismatch", /t: reads type Blob, but client 0x00000007 writes Other/, async (board) => {
    await board.reader("t", KEEP_ALL);
    await writeMany(board, "t", 8, "Other");
  });
  finds("type-mismatch", /t: reads type Blob, but .* writes Silent/, async (board) => {
    await board.reader("t", KEEP_ALL);
    await board.writer("t", KEEP_ALL, "Silent");
  });
  finds("domain-mismatch", /t: reads in domain 0, but the writer is in domain 5/, async (board, host) => {
    await board.reader("t", KEEP_ALL);
    await (await StockClient.connect(host.link(), { domain: 5 })).writer("t");
  });
  finds(
    "no-writer",
    /temprature: reads a topic that nobody writes; did you mean temperature/,
    async (board) => {
      await board.reader("temprature", KEEP_ALL);
      await board.writer("temperature");
    },
  );
  finds("key-clash", /took key 0x00000007.*its own key/, (_, host) =>
    new StockClient(host.link(), { key: 7 }).createSession(),
  );
  finds("unknown-session", /without a session/, (_, host) => {
    const link = host.link();
    for (const transmit of range(20)) {
      link.send(encodeControl({ sessionId: 0x81 }, { type: "TIMESTAMP", transmit: BigInt(transmit) }));
    }
  });
  finds(
    "no-writer",
    /rt\/status: reads rt\/status, which nobody writes.*did you mean rt\/status_v1\?/,
    async (board, host) => {
      await board.writer("rt/status_v1");
      await (await host.connect()).subscribe("rt/status", { type: { name: "Blob" } });
    },
  );
  finds(
    "no-reader",
    /rt\/setpoint: writes rt\/setpoint, which nobody reads.*did you mean rt\/setpoint_v2\?/,
    async (board, host) => {
      await (await host.connect()).publisher("rt/setpoint");
      await board.reader("rt/setpoint_v2", KEEP_ALL);
    },
  );
  finds("history-full", /0x00000007, t: more than 2 samples were waiting/, async (board) => {
    await board.endpoint("datareader", "t", keepLast(2));
    await sleep(20_000);
    await writeMany(board, "t", 8);
  });
  finds("not-applied", /0x00000007, t: reads with a content filter/, async (board) => {
    const { id } = await board.endpoint("datareader", "t");
    const filter = [1, 0, 6, 0, 0, 0, ...Buffer.from("x > 1\0")];
    board.link.send(Uint8Array.of(0x81, 1, 0, 0, 8, 1, 19, 0, 0, 99, id >> 8, id, 0x80, 0, ...filter, 0));
  });

  virtually("waits for a writer that starts a little later, and goes when its cause does", async () => {
    const host = await startAgent();
    const board = await StockClient.connect(host.link());
    await Promise.all([board.reader("soon", KEEP_ALL), sleep(1000).then(() => board.writer("soon"))]);
    await board.reader("late", KEEP_ALL);
    await sleep(10_000);
    expect(host.warnings()).to.have.length(1);
    await board.writer("late");
    expect((await host.agent.status()).findings).to.deep.equal([]);
  });

  it("blames the baud rate for noise on a serial port", async () => {
    const folder = closeLater(deviceFolder());
    const { port } = closeLater(await plugBoard(folder.path("tty")));
    const host = await startAgent({ listen: [`serial:${folder.path("tty")}?baud=57600`] });
    await eventually(() => {
      port.write(Uint8Array.of(0x80, 0x00, 0xf8, 0x7e, 0x78, 0x7e));
      return host.agent.stats.drops.framing > 5;
    });
    expect(host.warnings()).to.have.length(1);
    expect(host.warnings()[0]).to.match(/tty\?baud=57600: .*baud rate is probably wrong/);
  });
});
