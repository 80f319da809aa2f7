import { once } from "node:events";
import { connect } from "node:net";
import { install } from "@sinonjs/fake-timers";
import { listenOn, openLink } from "@xrce/transports";
import { listenHttp } from "@xrce/transports/host";
import { expect } from "chai";
import { createAuthority } from "../support/certificates.ts";
import { closeAfterEach, expectFailure, record, roundTrip, until, watch } from "./support.ts";

describe("half-open connections", () => {
  let clock, authority, tls;
  before(async () => {
    authority = await createAuthority();
    tls = await authority.issue("agent");
  });
  // The sockets are real, and the polling of `until` stays in real time.
  function stopTheClock() {
    clock = install({ toFake: ["setTimeout", "clearTimeout"] });
  }
  afterEach(() => clock?.uninstall());
  const own = closeAfterEach();

  async function idle(port, options = {}) {
    const socket = connect({ port, host: "127.0.0.1", ...options }).on("error", () => {});
    own({ close: () => socket.destroy() });
    await once(socket.resume(), "connect");
    return socket;
  }
  const kinds = (agent) => agent.faults.map(({ kind }) => kind);

  for (const scheme of ["tcp", "tls", "ws", "wss"]) {
    describe(`${scheme}://`, () => {
      async function start(maxHalfOpen = undefined) {
        const agent = own(
          await record(listenOn(`${scheme}://127.0.0.1:0`, { tls, maxHalfOpen }), { echo: true }),
        );
        async function open() {
          const client = own(watch(await openLink(agent.url, { tls: { ca: authority.ca } })));
          await roundTrip(client);
          return { ...client, peer: agent.peers.at(-1) };
        }
        return { agent, open };
      }

      it("drops the oldest at the limit, and never an admitted one", async () => {
        const { agent, open } = await start(2);
        const admitted = await open();
        admitted.peer.admit();
        const oldest = await open();
        const [older, newer] = [await idle(agent.port), await idle(agent.port)];
        await open();
        await until(() => oldest.causes.length === 1 && older.closed);
        await roundTrip(admitted);
        expect(newer.closed).to.equal(false);
        expect(agent.gone).to.include(oldest.peer.id);
        expect(kinds(agent)).to.deep.equal(["half-open-limit", "half-open-limit"]);
      });

      it("drops those that send no whole message for 10 s", async () => {
        stopTheClock();
        const { agent, open } = await start();
        const trickling = await idle(agent.port);
        const [admitted, talking, silent] = [await open(), await open(), await open()];
        admitted.peer.admit();
        clock.tick(9999);
        trickling.write(scheme === "ws" ? "G" : "\x16");
        await roundTrip(talking);
        expect(agent.faults).to.deep.equal([]);
        clock.tick(1);
        await until(() => trickling.closed && silent.causes.length === 1);
        await Promise.all([roundTrip(admitted), roundTrip(talking)]);
        expect(kinds(agent)).to.deep.equal(["half-open-limit", "half-open-limit"]);
      });

      it("counts a connection as half-open again once its session has ended", async () => {
        stopTheClock();
        const dismissed = await (await start()).open();
        dismissed.peer.admit();
        dismissed.peer.dismiss();
        clock.tick(10_000);
        await until(() => dismissed.causes.length === 1);
      });

      it("closes within a second although its peers neither read nor hang up", async () => {
        stopTheClock();
        const { agent, open } = await start();
        (await idle(agent.port, { allowHalfOpen: true })).pause();
        await open();
        const closing = agent.close();
        await clock.tickAsync(1000);
        await closing;
        expect(agent.faults).to.deep.equal([]);
      });
    });
  }

  it("lets a slow HTTP answer finish, and drops a browser's spare connection quietly", async () => {
    stopTheClock();
    const responses = [];
    const site = { webSocket: true, respond: (_request, response) => responses.push(response) };
    const web = own(await record(listenHttp({ host: "127.0.0.1", port: 0 }, site)));
    const [spare, asking] = [await idle(web.port), await idle(web.port)];
    asking.write("GET / HTTP/1.1\r\nHost: localhost\r\n\r\n");
    await until(() => responses.length === 1);
    clock.tick(60_000);
    await until(() => spare.closed);
    responses[0].end("page");
    expect(String(await once(asking, "data"))).to.match(/^HTTP\/1.1 200[^]*page$/);
    expect(web.faults).to.deep.equal([]);
  });

  it("refuses a limit that would let nobody in", async () => {
    await expectFailure(() => listenOn("tcp://127.0.0.1:0", { maxHalfOpen: 0 }), "INVALID_ARGUMENT");
  });
});
