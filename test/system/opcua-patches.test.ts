/** How the threads report a member that node-opcua lacks although we patch it, and a bug of their own. */
import { createRequire } from "node:module";
import { MessageChannel, Worker } from "node:worker_threads";
import { expect } from "chai";
import "../opcua/support.ts";
import { PINNED_PACKAGE } from "../../agent/src/opcua/index.ts";
import { checkAddressSpace } from "../../agent/src/opcua/patches/address-space.ts";
import {
  allowRareKeepAlives,
  disableSessionRepair,
  limitBrowsePages,
} from "../../agent/src/opcua/patches/client.ts";
import { Remote } from "../../agent/src/workers/remote.ts";
import { closeLater, expectError } from "../support/harness.ts";

const require = createRequire(import.meta.url);
const reportOf = (member) =>
  `${member} is missing from the installed version of a package; xrce needs ${PINNED_PACKAGE}, so run "npm install`;

/** Starts the built worker of a folder, and runs code in its thread before and after it has loaded. */
function startWorker(folder, before, after = "") {
  const source = `
    const { path, entry } = require("node:worker_threads").workerData;
    const ua = require(path);
    ${before};
    import(entry).then(() => { ${after} });`;
  const entry = new URL(`../../agent/dist/${folder}/worker.js`, import.meta.url).href;
  const workerData = { path: require.resolve("node-opcua"), entry };
  const worker = new Worker(source, { eval: true, execArgv: [], workerData, stdout: true, stderr: true });
  closeLater({ close: () => worker.terminate() });
  return worker;
}

const workerWithout = (folder, owner, method) =>
  startWorker(
    folder,
    `for (let p = ua.${owner}.prototype; p; p = Object.getPrototypeOf(p)) delete p.${method}`,
  );

describe("a patch of node-opcua", function () {
  this.timeout(60_000);

  it("asks for the version that the agent depends on", () => {
    expect(`node-opcua@${require("node-opcua/package.json").version}`).to.equal(PINNED_PACKAGE);
  });

  it("ends the server's thread with the name of a missing method", async () => {
    const worker = workerWithout("bridges/opcua", "MonitoredItem", "_setOverflowBit");
    const { message } = await new Promise<Error>((resolve) => worker.once("error", resolve));
    expect(message).to.include(reportOf("MonitoredItem._setOverflowBit"));
  });

  it("fails a driver's session with the name of a missing method", async () => {
    const { port1, port2 } = new MessageChannel();
    closeLater(port1);
    workerWithout("drivers/opcua", "OPCUACertificateManager", "withLock2").postMessage(port2, [port2]);
    const { message } = await expectError(new Remote<any>(port1, {}).call("open", {}), "UNSUPPORTED");
    expect(message).to.include(reportOf("OPCUACertificateManager.withLock2"));
  });

  it("names a missing member that only instances have", () => {
    for (const [patch, target, member] of [
      [disableSessionRepair, { performMessageTransaction() {} }, "ClientSession._performMessageTransaction"],
      [limitBrowsePages, {}, "ClientSession.requestedMaxReferencesPerNode"],
      [allowRareKeepAlives, {}, "ClientSession.timeout"],
      [checkAddressSpace, { isFrugal: false, findNode: () => ({}) }, "UAVariable.$dataValue"],
    ] as const)
      expect(() => patch(target as never)).to.throw(reportOf(member));
  });
});

describe("the OPC UA drivers' thread", function () {
  this.timeout(60_000);

  it("reports an unhandled rejection to the node, and goes on", async () => {
    const { port1, port2 } = new MessageChannel();
    closeLater(port1);
    startWorker("drivers/opcua", "", 'Promise.reject(new TypeError("a bug"))').postMessage(port2, [port2]);
    let session;
    const explanation = await new Promise((dropped) => (session = new Remote(port1, { dropped })));
    expect(explanation).to.include("internal error (a bug)");
    expect(await session.call("nextMembers")).to.deep.equal([]);
  });
});
