import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { encodeControl, NO_SESSION, toHex } from "@xrce/protocol";
import { expect } from "chai";
import { describeMessage, messageToJson } from "../../agent/src/cli/traffic/describe.ts";
import { FragmentJoiner, readMessage } from "../../agent/src/cli/traffic/read-message.ts";
import { expectExit, project, ROOT, shell, xrce } from "../support/cli.ts";
import fc from "fast-check";

const TRACES = join(ROOT, "test/fixtures/traces");
const HEARTBEAT = "810000000b0105000000040080";
const HEARTBEAT_LINE = "session 0x81  HEARTBEAT reliable 0x80 first=0 last=4\n";

const jsonLines = (text) =>
  text
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
const traceText = (name) => readFileSync(join(TRACES, name), "utf8");
const bytesOf = ({ hex }) => Buffer.from(hex, "hex");

describe("xrce decode", function () {
  this.timeout(60_000);
  const cwd = TRACES;

  it("reads hex from arguments, a pipe or a file as Windows saves it", async () => {
    const folder = project({ "dump.txt": Buffer.from(`\ufeff# a dump\r\n${HEARTBEAT}\r\n\r\n`, "utf16le") });
    const runs = await Promise.all([
      xrce(`decode ${HEARTBEAT.replace(/../g, "0x$&, ").trim()}`),
      shell(`echo ${HEARTBEAT.toUpperCase().replace(/..\B/g, "$&:")} | xrce decode`),
      xrce("decode dump.txt", { cwd: folder }),
    ]);
    for (const run of runs) expect(run).to.deep.equal({ code: 0, stdout: HEARTBEAT_LINE, stderr: "" });
  });

  it("finds the same messages in serial bytes as were recorded without framing", async () => {
    const [framed, plain] = await Promise.all([
      xrce("decode serial-bytes.jsonl --framing serial", { cwd }),
      xrce("decode serial-messages.jsonl", { cwd }),
    ]);
    // The two recordings interleave the directions differently.
    const sent = ({ stdout }, arrow) => stdout.match(new RegExp(`${arrow} agent .*`, "g"));
    for (const arrow of ["->", "<-"]) expect(sent(framed, arrow)).to.deep.equal(sent(plain, arrow));
    expect(framed).to.include({ code: 0, stderr: "" });
    expect(framed.stdout).to.include("client -> agent  session 0x81 reliable 0x80 #0  CREATE participant 1");
  });

  it("joins fragments, as JSON", async () => {
    const { stdout } = await xrce("decode topic-fragments.jsonl --reassemble --json", { cwd });
    const joined = jsonLines(stdout).flatMap(({ submessages }) =>
      submessages.filter(({ offset }) => offset === undefined),
    );
    expect(joined.map(({ type }) => type)).to.deep.equal(["WRITE_DATA", "DATA"]);
    expect(joined[0].data)
      .to.equal(joined[1].data)
      .and.have.length("0x".length + 2 * 1300);
  });

  it("places each fault by line and offset, and carries on", async () => {
    const lines = [
      "8100zz",
      "81000",
      '{"hex":',
      "8100000004010b00ff",
      `${HEARTBEAT}000000ff`,
      "81",
      HEARTBEAT,
    ];
    const { code, stdout, stderr } = await xrce("decode bad", { cwd: project({ bad: lines.join("\n") }) });
    const expected = [
      /bad:1: offset 2: "z" is not a hex digit/,
      /bad:2: offset 2: half a byte/,
      /bad:3: this is not JSON/,
      /bad:4: offset 4: STATUS_AGENT: 11 bytes stated, 1 present/,
      /bad:5: offset 16: 1 byte\(s\) are too few for a submessage header/,
      /bad:6: offset 0: 1 byte\(s\) are too few for a message header/,
    ];
    expected.forEach((message, index) => expect(stderr.split("\n")[index]).to.match(message));
    expect(stdout.endsWith(HEARTBEAT_LINE)).to.equal(true);
    expect(code).to.equal(1);
  });

  it("reports a frame that is cut short, and input with nothing in it", async () => {
    const [cut, empty] = await Promise.all([
      xrce(`decode --framing tcp 0d00${HEARTBEAT} 0d008100`),
      shell(": | xrce decode"),
    ]);
    expect(cut).to.deep.equal({
      code: 1,
      stdout: HEARTBEAT_LINE,
      stderr: "xrce: message 2: the last 4 byte(s) make no whole frame\n",
    });
    expectExit(empty, 2, /the input is empty/);
  });

  it("hides secrets, and keeps names as text", async () => {
    const properties = new Map([
      ["xrce_token", "hunter2"],
      ["xrce_max", "99"],
      ["a\x1b[2J", "\u202e\n"],
    ]);
    const createClient = {
      type: "CREATE_CLIENT",
      cookie: "XRCE",
      majorVersion: 1,
      key: 1,
      sessionId: 0x81,
      mtu: 512,
      properties,
    };
    const hex = toHex(encodeControl(NO_SESSION, createClient));
    for (const { stdout } of await Promise.all([xrce(`decode ${hex}`), xrce(`decode ${hex} --json`)])) {
      expect(stdout)
        .to.match(/xrce_token\W+hidden.*xrce_max\W+99/)
        .and.not.include("hunter2");
      expect(stdout.trim()).not.to.match(/[\p{Cc}\u202e]/u);
    }
  });

  it("stops quietly when its reader leaves", async () => {
    const run = await shell(`yes ${HEARTBEAT} 2>/dev/null | xrce decode | head -n 1`);
    expect(run).to.deep.equal({ code: 0, stdout: HEARTBEAT_LINE, stderr: "" });
  });
});

describe("the readable form of traffic", () => {
  it("describes any recorded message with a byte changed", () => {
    const names = readdirSync(TRACES).filter((name) => name.endsWith(".jsonl"));
    const messages = names.flatMap((name) => jsonLines(traceText(name))).map(bytesOf);
    const property = fc.property(
      fc.constantFrom(...messages),
      fc.nat(40),
      fc.nat(255),
      (message, at, byte) => {
        const read = readMessage(message.map((old, index) => (index === at ? byte : old)));
        expect(describeMessage(read).join())
          .to.match(/\w/)
          .and.not.match(/undefined|\[object/);
        expect(JSON.parse(JSON.stringify(messageToJson(read))).submessages).to.have.length(read.parts.length);
      },
    );
    fc.assert(property, { seed: 1, numRuns: 2000 });
  });

  it("joins fragments once, however they are repeated and reordered", () => {
    const [createClient, ...rest] = jsonLines(traceText("topic-fragments.jsonl")).filter(
      ({ from }) => from === "client",
    );
    const twice = [...rest, ...rest];
    const property = fc.property(fc.shuffledSubarray(twice, { minLength: twice.length }), (shuffled) => {
      const fragments = new FragmentJoiner();
      const joined = [createClient, ...shuffled].flatMap((line) => fragments.add(readMessage(bytesOf(line))));
      expect(joined.map(({ type, data }) => [type, data.length])).to.deep.equal([["WRITE_DATA", 1300]]);
    });
    fc.assert(property, { seed: 1 });
  });
});
