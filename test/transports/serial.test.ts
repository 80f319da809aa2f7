import { readFileSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { encodeSerialFrame, SerialDecoder } from "@xrce/protocol";
import { listenOn, openLink } from "@xrce/transports";
import { openSerialPort } from "@xrce/transports/host";
import { expect } from "chai";
import { deviceFolder, plugBoard, plugDeafBoard } from "../support/pty.ts";
import {
  closeAfterEach,
  expectFailure,
  hex,
  numberOf,
  range,
  record,
  roundTrip,
  sample,
  until,
  watch,
} from "./support.ts";

/** Real time must pass for this long, to show that retries on a real device path report nothing new. */
const TWO_RETRIES_MS = 1100;

describe("serial transport", () => {
  const own = closeAfterEach();
  let path;
  beforeEach(() => (path = own(deviceFolder()).path("board")));

  const frame = (source, number, destination = 0) =>
    encodeSerialFrame({ source, destination, message: sample(number) });
  const listen = async () => own(await record(listenOn(`serial:${path}`), { echo: true }));
  const states = (agent) => agent.devices.map((state) => state.code ?? state);

  async function plug() {
    const board = own(await plugBoard(path));
    const frames = [];
    const decoder = new SerialDecoder((each) => frames.push(each), expect.fail);
    board.port.onData = (bytes) => decoder.push(bytes);
    return { ...board, frames };
  }

  it("has a peer for each source address, and drops noise and frames for others", async () => {
    const board = await plug();
    const agent = await listen();
    board.port.write(
      Buffer.concat([Buffer.from("boot log\r\n"), frame(1, 10), frame(1, 11, 5), frame(0x7e, 12)]),
    );
    await until(() => board.frames.length === 2);
    const replies = board.frames.map(({ source, destination, message }) => [
      source,
      destination,
      numberOf(message),
    ]);
    expect(replies).to.deep.equal([
      [0, 1, 10],
      [0, 0x7e, 12],
    ]);
    expect(agent.peers[0].id).to.not.equal(agent.peers[1].id);
    expect(agent.faults.map(({ kind }) => kind)).to.deep.equal(["framing", "framing"]);
  });

  it("lets peers take turns on a busy cable", async () => {
    const board = await plug();
    const listener = await listenOn(`serial:${path}`)({
      message: (peer) => peer.send(sample(0)),
      drain: (peer) => peer.send(sample(1)),
      gone() {},
      fault() {},
      device() {},
    });
    own(listener);
    board.port.write(Buffer.concat([frame(1, 0), frame(2, 0)]));
    await until(() => board.frames.length >= 20);
    expect(board.frames.slice(10, 20).filter(({ destination }) => destination === 2)).to.have.length(5);
  });

  it("waits for a device, survives its loss, replays nothing, and reports each change once", async () => {
    const agent = await listen();
    await sleep(TWO_RETRIES_MS);
    expect(states(agent)).to.deep.equal(["NOT_FOUND"]);

    const first = await plug();
    await until(() => agent.devices.length === 2);
    first.port.write(frame(1, 1));
    await until(() => first.frames.length === 1);
    await first.close();
    await until(() => agent.gone.length === 1);
    agent.peers[0].send(sample(99));
    await sleep(TWO_RETRIES_MS);

    const second = await plug();
    await until(() => agent.devices.length === 4);
    second.port.write(frame(1, 2));
    await until(() => second.frames.length === 1);
    expect(numberOf(second.frames[0].message)).to.equal(2);
    expect(states(agent)).to.deep.equal(["NOT_FOUND", "open", "LINK_FAILED", "open"]);
    expect(agent.peers[1].id).to.equal(agent.peers[0].id);
  });

  it("keeps reading, and closes, while the far end never reads", async () => {
    const { device } = own(await plugDeafBoard(path));
    const agent = await listen();
    await device.write(Buffer.from(frame(1, 0)));
    await until(() => agent.drained.length === 1);
    for (const number of range(1000)) agent.peers[0].send(sample(number, 512));
    await sleep(20);

    await device.write(Buffer.from(frame(1, 1)));
    await until(() => agent.messages.length === 2);
    expect(agent.peers[0].busy).to.equal(true);
    await agent.close();
    own(await openSerialPort(path, 115200));
  });

  it("notices a device that vanishes in mid-stream", async () => {
    const { device } = await plugDeafBoard(path);
    const port = own(await openSerialPort(path, 115200));
    const lost = new Promise((resolve) => (port.onClose = resolve));
    await device.write(Buffer.alloc(2000));
    await device.close();
    expect((await lost).code).to.equal("LINK_FAILED");
    expect(port.write(Uint8Array.of(1))).to.equal(false);
  });

  it("passes every byte value through a raw port", async () => {
    const board = own(await plugBoard(path));
    board.port.onData = (bytes) => board.port.write(bytes);
    const port = own(await openSerialPort(path, 9600));
    let echoed = "";
    port.onData = (bytes) => (echoed += hex(bytes));
    port.write(Uint8Array.from(range(256)));
    expect(port.busy).to.equal(true);
    await until(() => echoed.length >= 512 && !port.busy);
    expect(echoed).to.equal(hex(range(256)));
  });

  it("says why a port cannot be opened", async () => {
    await expectFailure(() => openLink(`serial:${path}`), "NOT_FOUND", /plug it in/);
    await plug();
    own(await openLink(`serial:${path}`));
    await expectFailure(() => openLink(`serial:${path}`), "ADDRESS_IN_USE", /in use/);

    writeFileSync(`${path}.txt`, "notes");
    await expectFailure(() => openLink(`serial:${path}.txt`), "LINK_FAILED", /not a serial port/);
    expect(readFileSync(`${path}.txt`, "utf8")).to.equal("notes");
  });

  it("gives a pseudoterminal's path, baud rate and address in its URL", async () => {
    const agent = own(await record(listenOn("pty:?baud=57600&local=3"), { echo: true }));
    expect(agent.url).to.match(/^serial:\/dev\/\S+\?baud=57600&remote=3$/);
    const client = own(watch(await openLink(`${agent.url}&local=9`)));
    await roundTrip(client);
    await agent.close();
    await until(() => client.causes.length === 1);
  });

  it("serves the next client of a pseudoterminal that filled up with nobody reading", async () => {
    const agent = own(await record(listenOn("pty:"), { echo: true }));
    const first = watch(await openLink(agent.url));
    await roundTrip(first);
    await first.close();
    for (const number of range(400)) agent.peers[0].send(sample(number, 512));
    await sleep(20);

    const second = own(watch(await openLink(agent.url)));
    second.link.send(sample(1000));
    await until(() => second.messages.map(numberOf).includes(1000));
  });
});
