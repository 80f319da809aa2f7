import { createSocket } from "node:dgram";
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import FakeTimers from "@sinonjs/fake-timers";
import { encodeTcpFrame } from "@xrce/protocol";
import { listenOn, openLink } from "@xrce/transports";
import { expect } from "chai";
import { bindError } from "../../transports/src/errors.ts";
import { asPlatform } from "../support/platform.ts";
import {
  closeAfterEach,
  expectFailure,
  numberOf,
  record,
  roundTrip,
  sample,
  until,
  watch,
} from "./support.ts";

describe("transports over IP", () => {
  const own = closeAfterEach();
  const echoOn = async (url) => own(await record(listenOn(url), { echo: true }));
  const open = async (url, options = undefined) => own(watch(await openLink(url, options)));

  async function vacatedUrl(scheme) {
    const agent = await echoOn(`${scheme}://127.0.0.1:0`);
    await agent.close();
    return agent.url;
  }

  for (const scheme of ["udp", "tcp", "ws"]) {
    it(`${scheme}: localhost means 127.0.0.1, and mtu can be set`, async () => {
      const agent = await echoOn(`${scheme}://localhost:0`);
      expect(agent.url).to.equal(`${scheme}://127.0.0.1:${agent.port}`);
      const client = await open(`${scheme}://localhost:${agent.port}?mtu=600`);
      expect(client.link.mtu).to.equal(600);
      await roundTrip(client);
    });

    it(`${scheme}: a port in use is refused`, async () => {
      const { url } = await echoOn(`${scheme}://127.0.0.1:0`);
      await expectFailure(() => echoOn(url), "ADDRESS_IN_USE", /port is in use/);
    });

    it(`${scheme}: a signal stops the opening, but not an open link`, async () => {
      const { url } = await echoOn(`${scheme}://127.0.0.1:0`);
      await expectFailure(() => open(url, { signal: AbortSignal.abort() }), "ABORTED");

      const during = new AbortController();
      const opening = open(url, { signal: during.signal });
      during.abort();
      await expectFailure(() => opening, "ABORTED");

      const after = new AbortController();
      const client = await open(url, { signal: after.signal });
      after.abort();
      await roundTrip(client);
    });
  }

  for (const scheme of ["tcp", "ws"]) {
    it(`${scheme}: a refused connection is NO_AGENT`, async () => {
      const url = await vacatedUrl(scheme);
      await expectFailure(() => open(url), "NO_AGENT", /refused/);
      await expectFailure(() => open(url.replace("127.0.0.1", "localhost")), "NO_AGENT", /refused/);
    });
  }

  it("takes a denied port for a taken one on Windows, which has no privileged ones", async () => {
    const denial = () => bindError("udp://127.0.0.1:8888", { code: "EACCES" });
    expect((await asPlatform("linux", denial)).code).to.equal("DENIED");
    const error = await asPlatform("win32", denial);
    expect(error.code).to.equal("ADDRESS_IN_USE");
    expect(error.message).to.include("reserved");
  });

  it("ws: a server that never answers is given up", async () => {
    const server = own(createServer((socket) => socket.resume()).listen(0, "127.0.0.1"));
    await once(server, "listening");
    const clock = FakeTimers.install({ toFake: ["setTimeout", "clearTimeout"] });
    const opening = open(`ws://127.0.0.1:${server.address().port}`);
    const [socket] = await once(server, "connection");
    clock.tick(10_000);
    clock.uninstall();
    await expectFailure(() => opening, "NO_AGENT", /No answer/);
    await once(socket, "close");
  });

  it("udp: a link outlives an absent agent", async () => {
    const url = await vacatedUrl("udp");
    const client = await open(url);
    client.link.send(sample(0));
    await sleep(20);
    await echoOn(url);
    await roundTrip(client, sample(1));
    expect(client.causes).to.deep.equal([]);
  });

  it("udp: an empty datagram is passed on, and one too large to send is a fault", async () => {
    const agent = await echoOn("udp://127.0.0.1:0");
    own(createSocket("udp4").bind(0, "127.0.0.1")).send("", agent.port, "127.0.0.1");
    await until(() => agent.messages.length === 1);
    agent.peers[0].send(new Uint8Array(65_508));
    expect(agent.faults.map(({ kind }) => kind)).to.deep.equal(["send-failed"]);
  });

  function rawTcp(port) {
    const socket = connect(port, "127.0.0.1");
    own({ close: () => socket.destroy() });
    return socket;
  }

  it("tcp: noise is a fault, and the connection carries on", async () => {
    const agent = await echoOn("tcp://127.0.0.1:0");
    rawTcp(agent.port).write(
      Buffer.concat([Buffer.from("GET / HTTP/1.1\r\n\r\n"), encodeTcpFrame(sample(5))]),
    );
    await until(() => agent.messages.length === 1);
    expect(numberOf(agent.messages[0])).to.equal(5);
    expect(agent.faults.map(({ kind, source }) => [kind, source])).to.deep.equal([
      ["framing", agent.peers[0].id],
    ]);
  });

  it("tcp: a reset connection is gone", async () => {
    const agent = await echoOn("tcp://127.0.0.1:0");
    const socket = rawTcp(agent.port);
    socket.write(encodeTcpFrame(sample(0)));
    await until(() => agent.peers.length === 1);
    socket.resetAndDestroy();
    await until(() => agent.gone.length === 1);
  });

  it("tcp: a client that never reads stays busy, and does not hold up close", async () => {
    const agent = await echoOn("tcp://127.0.0.1:0");
    rawTcp(agent.port)
      .on("error", () => {})
      .write(encodeTcpFrame(sample(0)));
    await until(() => agent.peers.length === 1);
    const [peer] = agent.peers;
    const message = sample(1, 60_000);
    while (agent.faults.length === 0) {
      for (let i = 0; i < 8; i++) peer.send(message);
      await sleep(0);
    }
    expect(peer.busy).to.equal(true);
    await agent.close();
  });
});
