import { createToken, customListener, defineNode, hashPassword } from "@xrce/agent";
import { connect, customLink, openLink } from "@xrce/client";
import { expect } from "chai";
import { createAuthority } from "../support/certificates.ts";
import {
  closeLater,
  eventually,
  expectError,
  indexOf,
  range,
  sample,
  startAgent,
  takeMany,
} from "../support/harness.ts";

const ALICE = { user: "alice", password: "alice's pässword" };
const BOB = { user: "bob", password: "bob's password" };
const ROBOT = createToken();
const KEY = 0xaaaabbbb;

const valve = defineNode({ methods: { get: {}, set: {} } }, () => ({ methods: { get() {}, set() {} } }));
const rig = defineNode(
  {
    methods: { start: {}, stop: {} },
    variables: {
      gains: { type: { array: "u8" }, initial: [1, 2], writable: true, history: 4 },
      speed: { type: "u8", initial: 3, writable: true },
    },
    objects: { valve },
  },
  () => ({ methods: { start() {}, stop() {} } }),
);

const denied = (work, message = /access rule/) => expectError(work, "DENIED", message);
const echo = (request) => request;

/** A network that anyone can read, on which each link has the address that it is given. */
function plainNetwork() {
  const receivers = new Map();
  const sent = [];
  let toAgent;
  const later = (deliver, bytes, ...rest) => void setImmediate(deliver, Buffer.from(bytes), ...rest);
  return {
    sent,
    listen: customListener({
      framing: false,
      open: ({ receive }) => void (toAgent = receive),
      write: (bytes, name) => later(receivers.get(name), bytes),
    }),
    link(address) {
      const name = `${address}:${receivers.size}`;
      return customLink({
        framing: false,
        open: ({ receive }) => void receivers.set(name, receive),
        write(bytes) {
          sent.push(Buffer.from(bytes));
          later(toAgent, bytes, name, address);
        },
      });
    },
  };
}

describe("a secured agent", function () {
  this.timeout(60_000);
  let authority, tls, users;

  before(async () => {
    authority = await createAuthority();
    tls = { ca: authority.ca, ...(await authority.issue("agent")) };
    users = {
      alice: { password: await hashPassword(ALICE.password) },
      bob: { password: await hashPassword(BOB.password) },
      robot: { token: ROBOT.hash },
    };
  });

  async function start(options = {}, scheme = "tls") {
    const network = plainNetwork();
    const logged = [];
    const record = (...entry) => logged.push(entry);
    const log = { warn: record, info: record, debug: record };
    const { agent } = await startAgent({
      tls,
      users,
      log,
      nodes: { rig },
      listen: [network.listen],
      ...options,
    });
    const url = await agent.listen(`${scheme}://127.0.0.1:0`);
    const events = [];
    agent.on("client", (event) => events.push(event));
    const open = async (to, more) => closeLater(await connect(to, { timeout: 30_000, ...more }));
    return {
      agent,
      url,
      events,
      logged,
      network,
      open,
      as: (credentials = undefined, more = {}) =>
        open(url, { credentials, ...more, tls: { ca: tls.ca, ...more.tls } }),
      from: async (address, more = {}) => open(await network.link(address), more),
    };
  }

  for (const scheme of ["tls", "wss"]) {
    describe(`over ${scheme}://`, () => {
      it("knows a client by its password, its token or its certificate", async () => {
        const { as, events } = await start({}, scheme);
        await as(ALICE);
        await as({ token: ROBOT.token });
        await as(undefined, { tls: await authority.issue("carol") });
        await as();
        expect(events.map(({ user }) => user)).to.deep.equal(["alice", "robot", "carol", undefined]);
      });

      it("refuses a wrong password, also once it has seen the right one, and keeps both to itself", async () => {
        const { as, agent, logged } = await start({}, scheme);
        await as(ALICE);
        await as({ token: ROBOT.token });
        const errors = [
          await denied(as({ token: "xrce_mistyped" }), /token is not known/),
          await denied(as({ ...ALICE, password: BOB.password }), /name or the password is wrong/),
        ];
        expect(agent.stats).to.deep.include({ sessions: 2, drops: { denied: 2 } });
        const said = JSON.stringify([logged, await agent.status(), errors.map(String)]);
        expect(said).to.include("as alice");
        for (const secret of [
          ALICE.password,
          BOB.password,
          ROBOT.token,
          "xrce_mistyped",
          users.alice.password,
        ]) {
          expect(said).not.to.include(secret);
        }
      });

      it("refuses a certificate that is foreign, expired or, if it requires one, absent", async () => {
        const { as, agent } = await start({ tls: { ...tls, requireClientCertificate: true } }, scheme);
        const foreign = await (await createAuthority("Another")).issue("carol");
        await denied(as(undefined, { tls: foreign }), /certificate/);
        await denied(as(undefined, { tls: await authority.issue("carol", { days: -1 }) }), /certificate/);
        await denied(as(ALICE), /certificate/);
        expect(agent.stats.sessions).to.equal(0);
        await as(undefined, { tls: await authority.issue("carol") });
      });

      it("gets no password from a client that does not trust it", async () => {
        const { as, events } = await start({}, scheme);
        await denied(as(ALICE, { tls: { ca: (await createAuthority("Another")).ca } }), /certificate/);
        expect(events).to.be.empty;
      });

      it("lets a client that has logged in resume after a link break, and lose nothing", async () => {
        const { as, open, url, events } = await start({}, scheme);
        const links = [];
        const dial = async () => links[links.push(await openLink(url, { tls: { ca: tls.ca } })) - 1];
        const alice = await open(dial, { credentials: ALICE });
        const samples = await alice.subscribe("data");
        const writer = await (await as()).publisher("data");
        const { onClose } = links[0];
        await links[0].close();
        for (const index of range(20)) await writer.write(sample(index));
        await writer.flush();
        onClose(new Error("the cable was pulled"));
        expect((await takeMany(samples, 20)).map(indexOf)).to.deep.equal(range(20));
        await eventually(() => alice.state === "connected");
        expect(alice.stats).to.include({ reconnects: 1, sessionsLost: 0 });
        expect(events.at(-1)).to.include({ type: "reconnected", user: "alice" });
      });
    });
  }

  it("takes neither a hash for its secret, nor one kind of secret for the other", async () => {
    for (const credentials of [
      { token: ROBOT.hash },
      { token: ALICE.password },
      { user: "alice", password: users.alice.password },
      { user: "alice", password: "" },
      { user: "robot", password: ROBOT.token },
      { user: "nobody", password: ALICE.password },
    ]) {
      await denied((await start()).as(credentials), /not known|wrong/);
    }
  });

  describe("over a plain link", () => {
    const plainly = { credentials: ALICE, allowPlainCredentials: true };

    it("is sent no credentials unless the client allows it", async () => {
      const { from, network } = await start({ allowPlainCredentials: true });
      await denied(from("10.0.0.5", { credentials: ALICE }), /not encrypted/);
      await denied(from("10.0.0.5", { credentials: { token: ROBOT.token } }), /not encrypted/);
      expect(network.sent).to.be.empty;
    });

    it("refuses credentials unless it allows them itself", async () => {
      await denied((await start()).from("10.0.0.5", plainly), /unencrypted/);
      const { from, events } = await start({ allowPlainCredentials: true });
      await from("10.0.0.5", plainly);
      expect(events[0].user).to.equal("alice");
    });

    it("takes them on loopback", async () => {
      const { as, events } = await start({}, "udp");
      await as(ALICE);
      expect(events[0].user).to.equal("alice");
    });
  });

  describe("follows rules", () => {
    it("for connecting, by user and by address", async () => {
      const { as, from } = await start({
        rules: [
          { deny: ["connect"], users: ["bob"] },
          { allow: ["connect"], users: ["*"], from: ["local"] },
          { allow: ["connect"], from: ["10.0.0.0/24", "fd00::/8"] },
          { deny: ["connect"] },
        ],
      });
      await as(ALICE);
      for (const address of ["10.0.0.5", "::ffff:10.0.0.6", "fd00::1"]) await from(address);
      await denied(as(BOB), /rule 1 does not let bob connect/);
      await denied(as(), /rule 4 does not let an anonymous client connect/);
      await denied(from("10.0.1.5"), /rule 4/);
    });

    const ATTEMPTS = {
      publish: (client) => client.publisher("plant/a"),
      subscribe: (client) => client.subscribe("plant/a"),
      serve: (client) => client.serve("plant/a", echo),
      call: async (client) => (await client.node("rig")).call("start"),
      set: async (client) => (await client.node("rig")).set("speed", 1),
    };

    for (const [action, attempt] of Object.entries(ATTEMPTS)) {
      it(`for ${action}, by user and by address, and lets the rest be`, async () => {
        const { as, from } = await start({
          allow: ["10.0.0.0/16"],
          rules: [
            { allow: [action], users: ["robot"] },
            { allow: [action], from: ["10.0.0.0/24"] },
            { allow: ["subscribe"], names: ["nodes"] },
            { deny: [action] },
          ],
        });
        for (const client of [await as({ token: ROBOT.token }), await from("10.0.0.5")])
          await attempt(client);
        for (const client of [await as(BOB), await from("10.0.1.5")]) {
          await denied(attempt(client), new RegExp(`rule 4 .* ${action} `));
          for (const other of Object.values(ATTEMPTS)) if (other !== attempt) await other(client);
        }
      });
    }

    it("with * within a segment, and ** across them", async () => {
      const client = await (
        await start({ rules: [{ deny: ["publish"], names: ["a/*/c", "x/**", "cmd_*", "v1.0"] }] })
      ).as();
      for (const name of ["a/b/c", "x/y", "x/y/z", "cmd_vel", "v1.0"]) await denied(client.publisher(name));
      for (const name of ["a/b/b/c", "a/b/cc", "x", "xx/y", "cmd_a/b", "v1x0"]) await client.publisher(name);
    });

    it("that open one method to the network", async () => {
      const { from } = await start({
        rules: [{ allow: ["subscribe", "call"], from: ["10.0.0.5"], names: ["nodes", "nodes/rig/stop"] }],
      });
      const node = await (await from("10.0.0.5")).node("rig");
      await node.call("stop");
      await denied(node.call("start"), /--allow 10.0.0.5/);
      await denied((await from("10.0.0.6")).node("rig"), /--allow 10.0.0.6/);
    });

    it("but none that would let a client pose as a node", async () => {
      const client = await (await start({ rules: [{ allow: ["publish", "serve"] }] })).as(ALICE);
      await denied(client.publisher("nodes/rig/speed"), /only the agent/);
      await denied(client.serve("nodes/rig/start", echo), /only the agent/);
    });

    it("for a variable by its own name, however it is read or set", async () => {
      const { as } = await start({ rules: [{ deny: ["subscribe", "set"], names: ["nodes/rig/gains"] }] });
      const node = await (await as()).node("rig");
      const part = { range: [{ start: 0, count: 1 }] };
      await denied(() => node.watch("gains").take());
      await denied(node.get("gains"));
      await denied(node.get("gains", part));
      await denied(node.history("gains"));
      await denied(node.set("gains", [5, 6]));
      await denied(node.set("gains", [5], part));
      expect((await node.get("speed")).value).to.equal(3);
    });

    it("for an inner object's method that is named get or set, as for any method", async () => {
      const { as } = await start({ rules: [{ deny: ["call"], users: ["anonymous"] }] });
      const [visitor, alice] = [await (await as()).node("rig"), await (await as(ALICE)).node("rig")];
      for (const method of ["valve/get", "valve/set"]) {
        await denied(visitor.call(method));
        await alice.call(method);
      }
      expect((await visitor.get("speed")).value).to.equal(3);
    });

    it("for a service that is reached through its request topic", async () => {
      const { as } = await start({
        rules: [{ deny: ["call", "serve"], users: ["anonymous"], names: ["door"] }],
      });
      const topics = { requestTopic: "rq/door", replyTopic: "rr/door", timeout: 300 };
      const patient = { ...topics, timeout: 30_000 };
      const [alice, visitor] = [await as(ALICE), await as()];
      const served = [];
      const handler = (server) => (request) => (served.push(`${server} ${indexOf(request)}`), request);

      await visitor.serve("impostor", handler("visitor"), patient);
      await expectError(alice.request("door", sample(1), patient), "NOT_FOUND", /nobody serves/);
      const door = await alice.serve("door", handler("alice"), patient);
      await alice.request("door", sample(2), patient);
      await denied(visitor.request("door", sample(3), patient));
      await visitor.request("alias", sample(4), patient);
      await door.close();
      expect(served).to.deep.equal(["alice 2", "visitor 4"]);
    });
  });

  describe("keeps the session of a client that has logged in", () => {
    for (const [where, sessionId] of [
      ["its CREATE_CLIENT", 0x81],
      ["every header", 0x01],
    ]) {
      it(`from others who put its key in ${where}`, async () => {
        const { as, from, events } = await start();
        const same = { key: KEY, sessionId };
        const alice = await as(ALICE, same);
        const samples = await alice.subscribe("data");
        const writer = await (await as()).publisher("data");
        await writer.write(sample(0));
        for (const attempt of [
          () => as(undefined, same),
          () => as(BOB, same),
          () => from("10.0.0.5", same),
        ]) {
          await denied(attempt, /belongs to a client that has logged in/);
        }
        await writer.write(sample(1));
        expect((await takeMany(samples, 2)).map(indexOf)).to.deep.equal([0, 1]);
        expect(alice.stats.reconnects).to.equal(0);
        expect(events.filter(({ user }) => user === "alice")).to.have.length(1);
      });
    }

    it("from one who skips CREATE_CLIENT, and sends messages with its key", async () => {
      const same = { key: KEY, sessionId: 0x01 };
      const elsewhere = await start();
      const twin = await elsewhere.from("10.0.0.5", same);
      await (await twin.publisher("data")).write(sample(99));
      await twin.close();
      const [, ...traffic] = elsewhere.network.sent;

      const { as, agent, url } = await start();
      const alice = await as(ALICE, same);
      const samples = await alice.subscribe("data");
      const link = closeLater(await openLink(url, { tls: { ca: tls.ca } }));
      const heard = [];
      link.onMessage = (message) => heard.push(Buffer.from(message));
      for (const message of traffic) link.send(message);
      await eventually(() => agent.stats.drops["unknown-session"] > 0 && heard.length > 0);
      await (await (await as()).publisher("data")).write(sample(1));
      expect(indexOf(await samples.take())).to.equal(1);
      expect(alice.stats.reconnects).to.equal(0);
      expect(Buffer.concat(heard).includes(Buffer.from(sample(1)))).to.equal(false);
    });

    it("until the same user comes with that key", async () => {
      const { as, agent } = await start();
      const first = await as(ALICE, { key: KEY, reconnect: false });
      await (await as(ALICE, { key: KEY })).ping();
      expect(await first.closed).to.be.an("error");
      expect(agent.stats.sessions).to.equal(1);
    });
  });
});
