/** The driver's client and our server in one thread, where a test can reach into either. */
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { install } from "@sinonjs/fake-timers";
import { expect } from "chai";
import { application, ENCRYPTED, scratchFolder, trust, ua } from "../opcua/support.ts";
import { OpcuaServer } from "../../agent/src/bridges/opcua/server.ts";
import { OpcuaBrowser } from "../../agent/src/drivers/opcua/browser.ts";
import { dial } from "../../agent/src/drivers/opcua/dial.ts";
import { causeOf } from "../../agent/src/drivers/opcua/errors.ts";
import { subscribe } from "../../agent/src/drivers/opcua/subscription.ts";
import { UnhandledRejections } from "../../agent/src/drivers/opcua/unhandled-rejections.ts";
import { closeLater, eventually, expectError, range } from "../support/harness.ts";

const { Value } = ua.AttributeIds;

function fakeTime(...toFake) {
  const clock = install({ toFake, now: Date.now(), shouldClearNativeTimers: true });
  closeLater({ close: () => clock.uninstall() });
  return clock;
}

describe("an OPC UA connection", function () {
  this.timeout(30_000);
  let folder, server, port;

  const latestSession = () => Object.values(server.engine._sessions).at(-1);

  function replace(object, key, value) {
    const before = object[key];
    closeLater({ close: () => (object[key] = before) });
    object[key] = value;
  }

  const refuse = (service, status) =>
    replace(server, `_on_${service}Request`, (message, channel) => {
      const responseHeader = { serviceResult: ua.StatusCodes[status] };
      channel.send_response("MSG", new ua.ServiceFault({ responseHeader }), message);
    });

  let count = 0;
  function addVariable(value, more = {}) {
    const namespace = server.engine.addressSpace.getOwnNamespace();
    return namespace.addVariable({ browseName: `v${count++}`, dataType: value.dataType, value, ...more });
  }
  const double = (value) => ({ dataType: "Double", value });

  async function open(options = {}) {
    const url = `opc.tcp://127.0.0.1:${port}`;
    const settings = { url, security: "none", certificates: folder, timeout: 5000, ...options };
    const { session } = await dial(settings, (close) => closeLater({ close }));
    return OpcuaBrowser.of(session);
  }

  async function follow(browser, { nodeId }) {
    const [point, values, endings] = [{ section: "variables", nodeId }, [], []];
    const reporter = { changed: (_point, { value }) => values.push(value.value) };
    const { refusals } = await subscribe(browser, [point], 0, reporter, (cause) => endings.push(cause));
    return { values, endings, isPolled: refusals.has(point) };
  }

  /** `answer` may end the connection with bytes of its own. */
  async function relay(host, own, answer = (_bytes) => undefined) {
    const listener = createServer((near) => {
      const far = connect(port, "127.0.0.1").on("error", () => {});
      far.pipe(near);
      near.on("data", (bytes) => (answer(bytes) ? near.end(answer(bytes)) : far.write(bytes)));
      near.on("error", () => {}).on("close", () => far.destroy());
    });
    await once(closeLater(listener).listen(own, host), "listening");
    return listener.address().port;
  }

  before(async () => {
    folder = scratchFolder();
    const settings = {
      name: "test",
      host: "127.0.0.1",
      port: 0,
      security: ["none", "encrypt"],
      certificates: folder,
    };
    server = await OpcuaServer.create(settings, { remote: { call: async () => ({}), tell() {} } });
    port = await server.listen();
    trust(folder, server.certificateFile);
  });
  after(() => server.shutdown(0));

  describe("at the server", () => {
    it("may be silent for as long as its token lasts", async () => {
      const { session } = await open();
      const { revisedLifetime } = session._client._secureChannel.activeSecurityToken;
      expect(latestSession().channel.timeout).to.be.at.least(revisedLifetime);
    });

    it("carries a notification whose Publish request has outlasted its token", async () => {
      const clock = fakeTime("Date");
      const { certificateFile, privateKeyFile } = server;
      const session = await application(folder).logIn(`opc.tcp://127.0.0.1:${port}`, {
        ...ENCRYPTED,
        certificateFile,
        privateKeyFile,
        defaultSecureTokenLifetime: 10_000,
        tokenRenewalInterval: 100,
      });
      const [variable, values] = [addVariable(double(0)), []];
      const subscription = await session.createSubscription2({
        requestedPublishingInterval: 50,
        requestedMaxKeepAliveCount: 200,
        publishingEnabled: true,
      });
      const item = await subscription.monitor({ nodeId: variable.nodeId }, { samplingInterval: 0 }, 0);
      item.on("changed", ({ value }) => values.push(value.value));
      await eventually(() => values.length > 0);
      // A token is accepted for a quarter more than its lifetime.
      for (const step of [7000, 7000]) {
        clock.tick(step);
        // The first may have begun before the step.
        await once(session._client, "security_token_renewed");
        await once(session._client, "security_token_renewed");
      }
      variable.setValueFromSource(double(1));
      await eventually(() => values.at(-1) === 1, 5000);
    });
  });

  describe("of the driver", () => {
    it("goes to an IPv6 address, and to port 80", async () => {
      await relay("::1", 80);
      expect((await open({ url: "opc.tcp://[::1]:80" })).limits.read).to.equal(250);
    });

    it("names the remedy when the server hangs up on the agent's certificate", async () => {
      const refusal = Buffer.from("ERRF\x10\0\0\0\0\0\x13\x80\xff\xff\xff\xff", "latin1");
      const isSecureOpening = (bytes) => bytes.toString("latin1", 0, 3) === "OPN" && !bytes.includes("#None");
      const own = await relay("127.0.0.1", 0, (bytes) => isSecureOpening(bytes) && refusal);
      const attempt = open({ url: `opc.tcp://127.0.0.1:${own}`, security: "encrypt" });
      await expectError(attempt, "REFUSED", /certificate \(BadSecurityChecksFailed\); have it trust/);
    });

    it("does not go on in a new session when the server has dropped the one that was browsed", async () => {
      const browser = await open();
      await server.engine.closeSession(latestSession().authenticationToken, true, "Forcing");
      expect(await browser.read(["i=2259"], Value).catch(causeOf)).to.equal("BadSessionIdInvalid");
    });

    it("knows the errors that node-opcua makes for a lost session or connection", async () => {
      const [rejections, reports] = [new UnhandledRejections(), []];
      rejections.listen((message) => reports.push(message));
      const fail = (browser) =>
        browser.read(["i=2259"], Value).then(
          () => expect.fail("it was answered"),
          (error) => rejections.handle(error),
        );

      const dropped = await open();
      await server.engine.closeSession(latestSession().authenticationToken, true, "Forcing");
      await fail(dropped);

      const cut = await open();
      replace(server, "_on_ReadRequest", (_message, channel) => channel.close(() => {}));
      await fail(cut);
      await fail(cut);
      expect(reports).to.deep.equal([]);
    });

    it("reads from a server that takes two nodes at a time", async () => {
      replace(server.engine.serverCapabilities.operationLimits, "maxNodesPerRead", 2);
      const nodeIds = range(5).map((value) => addVariable(double(value)).nodeId);
      expect(await (await open()).attribute(nodeIds, Value)).to.deep.equal(range(5));
    });

    it("reads and browses what does not fit one answer, and loses only a value that fits none", async () => {
      for (const limit of ["MaxMessageSize", "ReceiveBufferSize", "SendBufferSize"])
        replace(ua.ClientTransportBase, `default${limit}`, 140_000);
      const browser = await open();
      const sizes = [80_000, 80_000, 200_000, 1];
      const nodeIds = sizes.map(
        (size) => addVariable({ dataType: "ByteString", value: Buffer.alloc(size) }).nodeId,
      );
      const values = await browser.read(nodeIds, Value);
      expect(values.map(({ value, statusCode }) => value.value?.length ?? statusCode.name)).to.deep.equal(
        sizes.with(2, "BadResponseTooLarge"),
      );

      const namespace = server.engine.addressSpace.getOwnNamespace();
      const holder = namespace.addObject({ browseName: "holder" });
      server.engine.addressSpace.isFrugal = true;
      for (const n of range(2000))
        namespace.addObject({ browseName: `${n}`.padEnd(30), componentOf: holder });
      const lists = await browser.references([holder.nodeId, holder.nodeId], "HasComponent");
      expect(lists.map(({ length }) => length)).to.deep.equal([2000, 2000]);
    });

    it("reads an array of over a million items that are not numbers", async () => {
      const flags = { dataType: "Boolean", arrayType: "Array", value: Array(2 ** 20 + 1).fill(true) };
      const [value] = await (await open()).attribute([addVariable(flags, { valueRank: 1 }).nodeId], Value);
      expect(value.length).to.equal(flags.value.length);
    });

    it("subscribes where keep-alive messages are rarer than the session's timeout", async () => {
      replace(ua.Subscription, "minimumPublishingInterval", 4000);
      const following = follow(await open(), addVariable(double(0)));
      expect(await Promise.race([following, sleep(5000, {}, { ref: false })])).to.include({
        isPolled: false,
      });
    });

    it("polls a server that has no subscriptions, but not one that has none to spare", async () => {
      const [browser, variable] = [await open(), addVariable(double(0))];
      refuse("CreateSubscription", "BadServiceUnsupported");
      expect(await follow(browser, variable)).to.include({ isPolled: true });
      refuse("CreateSubscription", "BadTooManySubscriptions");
      expect(await follow(browser, variable).catch(causeOf)).to.equal("BadTooManySubscriptions");
    });

    it("fails when the server will not start publishing", async () => {
      replace(ua.Subscription.prototype, "setPublishingMode", () => ua.StatusCodes.BadInvalidState);
      expect(await follow(await open(), addVariable(double(0))).catch(causeOf)).to.equal("BadInvalidState");
    });

    it("ends when its subscription falls silent, and not while that speaks", async () => {
      const [browser, variable] = [await open(), addVariable(double(0))];
      const clock = fakeTime("setTimeout", "clearTimeout");
      const { values, endings } = await follow(browser, variable);
      for (const value of [1, 2]) {
        clock.tick(4000);
        variable.setValueFromSource(double(value));
        while (values.at(-1) !== value) await new Promise(setImmediate);
      }
      expect(endings).to.deep.equal([]);
      clock.tick(6000);
      expect(endings).to.deep.equal(["its subscription fell silent"]);
    });
  });
});
