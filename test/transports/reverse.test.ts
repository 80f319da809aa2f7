import { once } from "node:events";
import { connect, createServer } from "node:net";
import { install } from "@sinonjs/fake-timers";
import { listenOn, openLink } from "@xrce/transports";
import { expect } from "chai";
import { createAuthority } from "../support/certificates.ts";
import {
  closeAfterEach,
  expectFailure,
  freePort,
  range,
  record,
  roundTrip,
  sleep,
  until,
  watch,
} from "./support.ts";

describe("reverse connect", () => {
  let clock, port, url;
  afterEach(() => clock?.uninstall());
  const own = closeAfterEach();
  beforeEach(async () => {
    port = await freePort();
    url = `reverse+tcp://127.0.0.1:${port}`;
  });
  const states = (agent) => agent.devices.map((state) => state.message?.split(":")[0] ?? state);

  it("finds a client that comes late and comes back, and reports each change once", async () => {
    const agent = own(await record(listenOn(url), { echo: true }));
    for (const round of range(2)) {
      await sleep(200);
      const client = watch(await openLink(url));
      await roundTrip(client);
      await client.close();
      await until(() => agent.gone.length === round + 1);
    }
    expect(states(agent)).to.deep.equal([
      "Cannot reach the client",
      "open",
      "Lost the client",
      "open",
      "Lost the client",
    ]);
  });

  it("backs off to between 1 and 2 s from whatever keeps hanging up", async () => {
    clock = install({ toFake: ["setTimeout", "clearTimeout"] });
    const dials = [];
    const server = own(createServer((socket) => (dials.push(clock.now), socket.end())));
    await once(server.listen(port, "127.0.0.1"), "listening");
    const agent = own(await record(listenOn(url)));
    for (const count of range(12)) {
      await until(() => agent.gone.length > count);
      clock.next();
    }
    const pauses = range(11).map((index) => dials[index + 1] - dials[index]);
    expect(pauses[0]).to.be.at.most(50);
    for (const pause of pauses.slice(6)) expect(pause).to.be.within(1000, 2000);
    expect(new Set(pauses.slice(6)).size).to.be.above(1);
    expect(agent.devices).to.have.length(1);
  });

  it("waits without a time limit, and frees the port when aborted", async () => {
    clock = install({ toFake: ["setTimeout", "clearTimeout"] });
    for (const waited of [0, 10, 0]) {
      const controller = new AbortController();
      const opening = openLink(url, { signal: controller.signal });
      if (waited) {
        await sleep(waited);
        await expectFailure(() => openLink(url), "ADDRESS_IN_USE");
        clock.tick(3_600_000);
      }
      controller.abort();
      await expectFailure(() => opening, "ABORTED");
    }
  });

  it("goes on waiting for a TLS agent past callers that are none", async () => {
    const authority = await createAuthority();
    const secure = url.replace("tcp", "tls");
    const opening = openLink(secure, { tls: { ca: authority.ca } });
    await sleep(10);
    const [silent, noisy] = range(2).map(() =>
      connect(port, "127.0.0.1")
        .on("error", () => {})
        .resume(),
    );
    noisy.write("not a handshake");
    await until(() => noisy.closed);
    own(await record(listenOn(secure, { tls: await authority.issue("agent") }), { echo: true }));
    await roundTrip(own(watch(await opening)));
    await until(() => silent.closed);
  });
});
