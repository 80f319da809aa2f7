// These change addresses and bind every interface, so they need the private network of `npm run test:system`.

import { execFileSync } from "node:child_process";
import { createSocket } from "node:dgram";
import dns from "node:dns";
import { once } from "node:events";
import { isIP } from "node:net";
import { networkInterfaces } from "node:os";
import { listenOn, openLink } from "@xrce/transports";
import { expect } from "chai";
import {
  closeAfterEach,
  expectFailure,
  record,
  roundTrip,
  sample,
  sleep,
  until,
  watch,
} from "../transports/support.ts";

const ip = (command) => execFileSync("ip", command.split(" "));

describe("transports on a machine with several addresses", () => {
  const own = closeAfterEach();
  const echoOn = async (url) => own(await record(listenOn(url), { echo: true }));
  const open = async (url) => own(watch(await openLink(url)));

  before(() => {
    const external = Object.values(networkInterfaces())
      .flat()
      .filter(({ internal }) => !internal);
    expect(external, "addresses outside a private network").to.deep.equal([]);
  });

  /** Adds `address`, to be contacted from `source`. An unguided reply would then leave from `source` too. */
  function addAddress(address, source) {
    for (const each of [source, address]) {
      ip(`address add ${each} dev lo`);
      own({ close: () => ip(`address del ${each}/32 dev lo`) });
    }
    ip(`route replace local ${address} dev lo table local src ${source}`);
    own({ close: () => ip(`route del local ${address} dev lo table local src ${source}`) });
  }

  /** Sends until an answer comes, as clients do. */
  async function persist(client) {
    await until(() => (client.link.send(sample(1)), client.messages.length > 0));
  }

  for (const wildcard of ["0.0.0.0", "[::]"]) {
    it(`udp on ${wildcard} replies from the IPv4 address that was contacted`, async () => {
      addAddress("192.0.2.2", "192.0.2.1");
      const agent = await echoOn(`udp://${wildcard}:0`);
      expect(agent.url).to.equal(`udp://${wildcard}:${agent.port}`);
      const client = await open(`udp://192.0.2.2:${agent.port}`);
      await roundTrip(client);
      expect(agent.peers[0].address).to.equal("192.0.2.1");
      expect(client.link.mtu).to.equal(1400);
    });

    it(`udp on ${wildcard} follows an address that appears later`, async () => {
      const agent = await echoOn(`udp://${wildcard}:0`);
      addAddress("192.0.2.2", "192.0.2.1");
      await persist(await open(`udp://192.0.2.2:${agent.port}`));
      expect(new Set(agent.peers.map(({ id }) => id)).size).to.equal(1);
    });

    for (const scheme of ["udp", "tcp", "ws"]) {
      it(`${scheme} on ${wildcard} is reached by its own URL, and keeps its port to itself`, async () => {
        const agent = await echoOn(`${scheme}://${wildcard}:0`);
        await roundTrip(await open(`${scheme}://127.0.0.1:${agent.port}`));
        expect(agent.peers[0].address).to.equal("127.0.0.1");
        await roundTrip(await open(agent.url));

        for (const host of ["0.0.0.0", "[::]", "127.0.0.1"]) {
          await expectFailure(() => echoOn(`${scheme}://${host}:${agent.port}`), "ADDRESS_IN_USE");
        }
        await agent.close();
        await echoOn(agent.url);
      });
    }
  }

  it("udp on [::] replies from the IPv6 address that was contacted", async () => {
    ip("address add 2001:db8::2/128 dev lo nodad");
    own({ close: () => ip("address del 2001:db8::2/128 dev lo") });
    // The kernel finishes adding it in its own time.
    await until(() => String(ip("-6 route show table local")).includes("2001:db8::2"));
    const agent = await echoOn("udp://[::]:0");
    const socket = own(createSocket("udp6").bind(0, "::1"));
    socket.send(sample(1), agent.port, "2001:db8::2");
    const [, from] = await once(socket, "message");
    expect(from.address).to.equal("2001:db8::2");
  });

  it("udp: of two listeners that start at once, one gets the port", async () => {
    const results = await Promise.allSettled([echoOn("udp://0.0.0.0:18888"), echoOn("udp://0.0.0.0:18888")]);
    expect(results.map(({ status }) => status)).to.have.members(["fulfilled", "rejected"]);
  });

  it("udp: a datagram from port 0 is a fault", async () => {
    const agent = await echoOn("udp://127.0.0.1:0");
    const datagram = Buffer.concat([Buffer.alloc(8), sample(1)]);
    datagram.writeUInt16BE(agent.port, 2);
    datagram.writeUInt16BE(datagram.length, 4);
    execFileSync("socat", ["-u", "-", "IP4-SENDTO:127.0.0.1:17"], { input: datagram });
    await until(() => agent.faults.length === 1);
    expect(agent.faults[0].detail).to.include("port 0");
    await roundTrip(await open(agent.url));
  });

  describe("tcp to a name whose IPv6 address has no route", () => {
    const { lookup } = dns;
    afterEach(() => (dns.lookup = lookup));

    function resolveTo(...addresses) {
      const found = addresses.map((address) => ({ address, family: isIP(address) }));
      dns.lookup = (_name, _options, done) => done(null, found);
    }

    it("connects though the first packet to its IPv4 address is lost", async () => {
      const { port } = await echoOn("tcp://0.0.0.0:0");
      ip("route add 192.0.2.9 dev lo src 127.0.0.1");
      own({ close: () => ip("route del 192.0.2.9 dev lo table main") });
      resolveTo("192.0.2.9", "2001:db8::9");
      const opening = open(`tcp://rig.test:${port}`);
      await sleep(50);
      ip("address add 192.0.2.9 dev lo");
      own({ close: () => ip("address del 192.0.2.9/32 dev lo") });
      await roundTrip(await opening);
    });

    it("says that the IPv4 address refused", async () => {
      resolveTo("2001:db8::9", "127.0.0.1");
      await expectFailure(() => open("tcp://rig.test:1"), "NO_AGENT", /refused/);
    });
  });

  it("names an address that cannot be reached or bound", async () => {
    for (const scheme of ["udp", "tcp", "ws"]) {
      await expectFailure(() => open(`${scheme}://198.51.100.1`), "NO_AGENT", /no route/);
      await expectFailure(() => echoOn(`${scheme}://198.51.100.1`), "LINK_FAILED", /no such address/);
    }
  });
});
