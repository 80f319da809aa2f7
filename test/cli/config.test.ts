import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Ajv } from "ajv";
import { expect } from "chai";
import { parse } from "yaml";
import { jsonSchema } from "../../agent/src/cli/config/schema.ts";
import { settingsOf } from "../../agent/src/cli/settings.ts";
import { project, ROOT } from "../support/cli.ts";
import { expectError } from "../support/harness.ts";

const SCHEMA = "cli/config/xrce.schema.json";
const read = (path) => readFileSync(join(ROOT, path), "utf8");

/** Uses every key of version 1. Files like it are in use, so it may grow but never change. */
const FULL = `version: 1
listen: [udp://127.0.0.1:1, "serial:tty?baud=9600", serial:COM3]
nodes:
  a: { driver: usb, options: { vendor: 0403, serial: 1e10, reset: no } }
  b: { module: ./b.js, options: 17 }
access:
  allow: [10.0.0.0/8]
  origins: [https://example.org]
sessions:
  references: rig.refs
  defaultDomain: 7
  maxSampleSize: 0x1000
  assumedHistory: 8
log:
  level: debug
`;
const EMPTY_SECTIONS = "version: 1\nlisten:\nnodes:\n  # none yet\naccess:\n  allow:\nsessions:\nlog:\n";

async function load(content, flags = {}) {
  const folder = project({ "xrce.yaml": content, "rig.refs": "<profiles/>" });
  const settings = await settingsOf({ config: join(folder, "xrce.yaml"), ...flags });
  return JSON.parse(JSON.stringify(settings).replaceAll(folder, "HOME"));
}

describe("the configuration", () => {
  it("gives every setting, with paths that start at the file", async () => {
    expect(await load(FULL)).to.deep.equal({
      listen: ["udp://127.0.0.1:1", "serial:HOME/tty?baud=9600", "serial:COM3"],
      nodes: [
        {
          name: "a",
          source: { driver: "usb" },
          options: { vendor: "0403", serial: "1e10", reset: "no" },
          directory: "HOME",
          place: "HOME/xrce.yaml:4: nodes.a",
        },
        {
          name: "b",
          source: { module: "./b.js" },
          options: "17",
          directory: "HOME",
          place: "HOME/xrce.yaml:5: nodes.b",
        },
      ],
      allow: ["10.0.0.0/8"],
      allowOrigins: ["https://example.org"],
      references: "<profiles/>",
      defaultDomain: 7,
      maxSampleSize: 4096,
      assumedHistory: 8,
      logLevel: "debug",
    });
  });

  for (const [form, content] of Object.entries({
    "a BOM": `\ufeff${FULL}`,
    CRLF: FULL.replaceAll("\n", "\r\n"),
    "UTF-16LE": Buffer.from(`\ufeff${FULL}`, "utf16le"),
    "UTF-16BE and no BOM": Buffer.from(FULL, "utf16le").swap16(),
  })) {
    it(`reads alike with ${form}`, async () => expect(await load(content)).to.deep.equal(await load(FULL)));
  }

  it("may be JSON", async () => {
    const json = { $schema: "x", version: 1, sessions: { assumedHistory: 8 }, listen: ["pty:"] };
    expect(await load(JSON.stringify(json, undefined, "\t"))).to.deep.include({
      assumedHistory: 8,
      listen: ["pty:"],
    });
  });

  it("takes references in the encoding that they declare", async () => {
    const xml = '<?xml version="1.0" encoding="ISO-8859-1"?><profiles><!-- Prüfstand --></profiles>';
    const refs = join(project({ refs: Buffer.from(xml, "latin1") }), "refs");
    expect((await load(FULL, { refs })).references).to.equal(xml);
  });

  it("may have empty sections", async () => {
    expect(await load(EMPTY_SECTIONS)).to.deep.equal({ listen: [], nodes: [], allow: [], allowOrigins: [] });
  });

  it("adds flags to its lists, and yields its single values to them", async () => {
    const flags = {
      listen: ["udp://127.0.0.1:1", "pty:"],
      node: ["c=dummy"],
      allow: ["::2"],
      assumedHistory: 2,
      verbose: 0,
    };
    const settings = await load(FULL, flags);
    expect(settings.listen).to.have.length(4).and.include("pty:");
    expect(settings.nodes.map(({ name }) => name)).to.deep.equal(["a", "b", "c"]);
    expect(settings).to.deep.include({
      allow: ["10.0.0.0/8", "::2"],
      assumedHistory: 2,
      logLevel: "silent",
      maxSampleSize: 4096,
    });
    await expectError(
      load(FULL, { node: ["b=dummy"] }),
      "INVALID_ARGUMENT",
      /:5: nodes.b: a later --node has this name/,
    );
  });

  const V = "version: 1\n";
  for (const [text, message] of [
    ["", '1: version: is missing; start the file with "version: 1"'],
    [
      "# new\nversion: 2\nlimits: {}",
      "2: version: 2 is newer than this release, which reads version 1; upgrade xrce",
    ],
    ["version: one", "1: version: must be 1"],
    ["- a", "1: must be a map of keys and values, not a list"],
    [`${V}listeners: []`, '2: listeners: unknown key; did you mean "listen"?'],
    [`${V}access:\n  cors: []`, "3: access.cors: unknown key; use one of allow, origins"],
    [`${V}listen: "pty:"`, '2: listen: must be a list, not "pty:"'],
    [`${V}listen:\n  - pty:`, "3: listen[0]: must be text, not a map; if it is text, quote it"],
    [`${V}listen:\n  - udp://a\n  - udp://a:99999`, '4: listen[1]: Bad URL "udp://a:99999"'],
    [`${V}nodes:\n  d:\n    drivr: usb`, '4: nodes.d.drivr: unknown key; did you mean "driver"?'],
    [`${V}nodes:\n  d:\n    driver: dumy`, '4: nodes.d.driver: cannot be "dumy"; did you mean "dummy"?'],
    [`${V}nodes:\n  d: dummy`, '3: nodes.d: needs either "driver" or "module"'],
    [`${V}nodes:\n  d: { driver: usb, module: x }`, '3: nodes.d: needs either "driver" or "module"'],
    [`${V}nodes:\n  d: { driver: usb, options: [1] }`, "3: nodes.d.options: must be text or a map"],
    [`${V}nodes:\n  d: { driver: usb }\n  d: { driver: usb }`, "4: nodes.d: is given twice"],
    ["version:\u00a01\nlog:", "1: this is not `key: value`; it needs an ordinary space"],
    [Buffer.from(`${V}# Prüfstand`, "latin1"), "2: this is neither UTF-8 nor UTF-16"],
    [`${V}nodes:\n\td: {}`, "3: a tab indents this line"],
    [`${V}access:\n  allow: [10.0.0.0/40]`, '3: access.allow[0]: "10.0.0.0/40" is not an address range'],
    [`${V}access:\n  origins: ["*"]`, '3: access.origins[0]: Bad origin "*"'],
    [
      `${V}sessions:\n  maxSampleSize: 1e3`,
      '3: sessions.maxSampleSize: must be a whole number from 1 to 1073741824, not "1e3"',
    ],
    [`${V}sessions:\n  references: gone.refs`, "3: sessions.references: cannot read"],
  ]) {
    it(`says ${message}`, async () => {
      expect((await expectError(load(text), "INVALID_ARGUMENT")).message).to.include(`xrce.yaml:${message}`);
    });
  }
});

describe("the configuration's JSON Schema", () => {
  const published = JSON.parse(read(`agent/src/${SCHEMA}`));
  const isValid = new Ajv({ strict: false }).compile(published);

  it("is up to date, and in the package", () => {
    expect(published, `run: xrce schema > agent/src/${SCHEMA}, then npm run format`).to.deep.equal(
      jsonSchema(),
    );
    expect(JSON.parse(read(`dist/node_modules/@xrce/agent/dist/${SCHEMA}`))).to.deep.equal(published);
  });

  it("accepts files as an editor reads them", () => {
    for (const text of [FULL, EMPTY_SECTIONS, read("examples/xrce.yaml")]) {
      expect(isValid(parse(text)), JSON.stringify(isValid.errors)).to.equal(true);
    }
  });

  it("marks slips", () => {
    for (const slip of [
      { version: 2 },
      { listn: [] },
      { nodes: { d: {} } },
      { sessions: { assumedHistory: 0 } },
    ]) {
      expect(isValid({ version: 1, ...slip }), JSON.stringify(slip)).to.equal(false);
    }
  });
});
