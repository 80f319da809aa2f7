// Where serialport's binding differs from what one would expect of it.

import { EventEmitter, once } from "node:events";
import { createRequire } from "node:module";
import { Worker } from "node:worker_threads";
import { openSerialPort } from "@xrce/transports/host";
import { expect } from "chai";
import { Descriptor } from "../../transports/src/serial/descriptor.ts";
import { openDevice } from "../../transports/src/serial/device.ts";
import { DevicePort } from "../../transports/src/serial/port.ts";
import { deviceFolder, plugBoard } from "../support/pty.ts";
import { closeAfterEach, hex, sleep, until } from "./support.ts";

const { SerialPort, SerialPortMock } = createRequire(import.meta.resolve("@xrce/transports"))("serialport");

describe("a serial port", () => {
  const own = closeAfterEach();

  it("stays open when waiting for it to drain is interrupted, as by Ctrl-Z", async () => {
    const path = own(deviceFolder()).path("board");
    const board = own(await plugBoard(path));
    let heard = "";
    board.port.onData = (bytes) => (heard += hex(bytes));
    const drain = () => Promise.reject(new Error("Error: Interrupted system call, cannot drain"));
    const port = own(new DevicePort(path, { ...(await openDevice(path, 115200)), drain }));

    port.write(Uint8Array.of(1));
    await until(() => !port.busy);
    expect(port.write(Uint8Array.of(2))).to.equal(true);
    await until(() => heard === "0102");
  });

  it("wakes the event loop after each event, without which Node 26.4 leaves a read waiting", async () => {
    const poller = Object.assign(new EventEmitter(), { poll() {}, stop() {} });
    new Descriptor(-1, poller);
    const immediates = () => process.getActiveResourcesInfo().filter((kind) => kind === "Immediate").length;
    await sleep(0);
    const before = immediates();
    poller.emit("readable", null);
    expect(immediates()).to.equal(before + 1);
  });

  it("is refused in a worker thread, as CAN is, where it would abort the process", async () => {
    const source = `
      const { parentPort, workerData } = require("node:worker_threads");
      import(workerData.client)
        .then(({ openLink }) => Promise.allSettled(workerData.urls.map((url) => openLink(url))))
        .then((results) => parentPort.postMessage(results.map(({ reason }) => reason.message)));`;
    const client = new URL("../../dist/client.js", import.meta.url).href;
    const urls = [`serial:${own(deviceFolder()).path("absent")}`];
    if (process.platform === "linux") urls.push("can:absent?id=1");
    const worker = new Worker(source, { eval: true, execArgv: [], workerData: { client, urls } });
    const [[messages]] = await Promise.all([once(worker, "message"), once(worker, "exit")]);
    expect(messages).to.have.length(urls.length);
    for (const message of messages) expect(message).to.match(/on the main thread/);
  });

  // Like the binding for Windows, serialport's mock has no poller.
  describe("on Windows, played by serialport's mock", () => {
    const { binding } = SerialPort;
    const mock = SerialPortMock.binding;
    let bound, lines;

    beforeEach(() => {
      mock.createPort("COM10", { echo: true, readyData: Buffer.of() });
      SerialPort.binding = {
        open: async (options) =>
          (bound = Object.assign(await mock.open(options), { set: async (wanted) => (lines = wanted) })),
      };
    });
    afterEach(() => {
      SerialPort.binding = binding;
      mock.reset();
    });

    const open = async (path) => own(await openSerialPort(path, 115200));

    for (const path of ["COM10", "\\\\.\\COM10"]) {
      it(`carries bytes, named ${path}`, async () => {
        const port = await open(path);
        let echoed = "";
        port.onData = (bytes) => (echoed += hex(bytes));
        port.write(Uint8Array.of(1, 2));
        await until(() => echoed === "0102");
      });
    }

    it("raises RTS and DTR, as other systems do", async () => {
      await open("COM10");
      expect(lines).to.deep.equal({ dtr: true, rts: true });
    });

    it("is gone once a read brings nothing", async () => {
      const port = await open("COM10");
      const causes = [];
      port.onClose = (cause) => causes.push(cause.code);
      bound.read = () => new Promise((resolve) => setImmediate(resolve, { bytesRead: 0 }));
      port.write(Uint8Array.of(1));
      await until(() => causes.length > 0);
      expect(causes).to.deep.equal(["LINK_FAILED"]);
    });
  });
});
