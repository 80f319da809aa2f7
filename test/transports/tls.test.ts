import { once } from "node:events";
import { createPrivateKey } from "node:crypto";
import { connect, createServer } from "node:tls";
import { encodeTcpFrame } from "@xrce/protocol";
import { listenOn, openLink, withFaults } from "@xrce/transports";
import { expect } from "chai";
import { createAuthority } from "../support/certificates.ts";
import {
  closeAfterEach,
  expectFailure,
  freePort,
  hex,
  record,
  roundTrip,
  sample,
  until,
  watch,
} from "./support.ts";

describe("TLS", () => {
  const own = closeAfterEach();
  let authority, ca, server, alice, foreign;
  before(async () => {
    authority = await createAuthority();
    ({ ca } = authority);
    server = await authority.issue("agent");
    alice = await authority.issue("alice");
    foreign = await (await createAuthority("Another authority")).issue("alice");
  });

  for (const scheme of ["tls", "wss", "reverse+tls"]) {
    describe(`${scheme}://`, () => {
      async function start(tls) {
        const port = scheme === "reverse+tls" ? await freePort() : 0;
        const listen = withFaults(listenOn(`${scheme}://127.0.0.1:${port}`, { tls }), { seed: 1 });
        const agent = own(await record(listen, { echo: true }));
        return { agent, open: async (tls) => own(watch(await openLink(agent.url, { tls }))) };
      }

      it("names a client by its certificate, and lets in one without", async () => {
        const { agent, open } = await start({ ...server, ca });
        for (const tls of [{ ca, ...alice }, { ca }]) {
          const client = await open(tls);
          await roundTrip(client);
          await client.close();
        }
        expect(agent.peers.map(({ identity }) => identity)).to.deep.equal(["alice", undefined]);
      });

      it("believes no client certificate without a ca", async () => {
        const { agent, open } = await start(server);
        await roundTrip(await open({ ca, ...foreign }));
        expect(agent.peers[0].identity).to.equal(undefined);
      });

      it("turns away foreign, expired and missing client certificates, and both ends say why", async () => {
        const { agent, open } = await start({ ...server, ca, requireClientCertificate: true });
        const expired = await authority.issue("bob", { days: -1 });
        await expectFailure(() => open({ ca, ...foreign }), "DENIED", /rejected the client certificate/);
        await expectFailure(() => open({ ca, ...expired }), "DENIED", /rejected the client certificate/);
        await expectFailure(() => open({ ca }), "DENIED", /requires a client certificate/);
        expect(agent.faults.map(({ kind }) => kind)).to.deep.equal(Array(3).fill("handshake-failed"));
        expect(agent.faults[1].detail).to.match(/127.0.0.1:\d+: .*"bob".*CERT_HAS_EXPIRED/);
        await roundTrip(await open({ ca, ...alice }));
      });

      it("always verifies the agent", async () => {
        const { open } = await start(await authority.issue("agent", { names: ["rig.test"], addresses: [] }));
        await expectFailure(() => open(undefined), "DENIED", /give the authority that signed it as ca/);
        await expectFailure(() => open({ ca }), "DENIED", /not for 127.0.0.1; .*servername/);
        await roundTrip(await open({ ca, servername: "rig.test" }));

        const old = await start(await authority.issue("agent", { days: -1 }));
        await expectFailure(() => old.open({ ca }), "DENIED", /expired; renew it/);
      });

      it("explains unusable settings at once", async () => {
        const url = `${scheme}://127.0.0.1:1`;
        const locked = createPrivateKey(server.key).export({
          type: "pkcs8",
          format: "pem",
          cipher: "aes-128-cbc",
          passphrase: "secret",
        });
        for (const [tls, wording] of [
          [{ cert: server.cert }, /give both/],
          [{ ...server, cert: "agent.pem" }, /cert is not a certificate/],
          [{ ...server, key: server.cert }, /key is not a private key/],
          [{ ...server, key: alice.key }, /does not belong/],
          [{ ...server, key: locked }, /passphrase/],
          [{ ...server, ca: "" }, /ca is not a certificate/],
        ]) {
          await expectFailure(() => listenOn(url, { tls }), "INVALID_ARGUMENT", wording);
          await expectFailure(() => openLink(url, { tls }), "INVALID_ARGUMENT", wording);
        }
        await expectFailure(() => listenOn(url), "INVALID_ARGUMENT", /needs a certificate/);
        const tls = { ...server, requireClientCertificate: true };
        await expectFailure(() => listenOn(url, { tls }), "INVALID_ARGUMENT", /without a ca/);
      });
    });
  }

  it("says so when only one end speaks it", async () => {
    const secure = own(await record(listenOn("tls://127.0.0.1:0", { tls: server })));
    const client = own(watch(await openLink(`tcp://127.0.0.1:${secure.port}`)));
    client.link.send(sample(0));
    await until(() => client.causes.length === 1 && secure.faults.length === 1);
    expect(secure.faults[0].kind).to.equal("handshake-failed");
    expect(secure.faults[0].detail).to.match(/does not speak TLS/);

    const plain = own(await record(listenOn("ws://127.0.0.1:0")));
    await expectFailure(() => openLink(`wss://127.0.0.1:${plain.port}`), "NO_AGENT", /does not speak TLS/);
  });

  it("gives other TLS clients nothing but TCP framing, and takes nothing from a rejected one", async () => {
    const agent = own(
      await record(listenOn("tls://127.0.0.1:0", { tls: { ...server, ca } }), { echo: true }),
    );
    const dial = (tls) => connect({ host: "127.0.0.1", port: agent.port, ca, ...tls }).on("error", () => {});
    const frame = encodeTcpFrame(sample(1));

    const rejected = dial(foreign).resume();
    rejected.write(frame);
    await until(() => rejected.closed);
    expect(agent.messages).to.deep.equal([]);

    const accepted = dial(alice);
    accepted.write(frame);
    expect(hex((await once(accepted, "data"))[0])).to.equal(hex(frame));
    accepted.destroy();
  });

  it("understands another server's alert about a client certificate", async () => {
    const proxy = own(createServer({ ...server, ca, requestCert: true }).listen(0, "127.0.0.1"));
    await once(proxy, "listening");
    const client = own(watch(await openLink(`tls://127.0.0.1:${proxy.address().port}`, { tls: { ca } })));
    await until(() => client.causes.length === 1);
    expect(client.causes[0].code).to.equal("DENIED");
  });
});
