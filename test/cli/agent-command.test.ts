import { readFileSync } from "node:fs";
import { join } from "node:path";
import { connect, ObjectKind, openLink, Session, Status } from "@xrce/client";
import { expect } from "chai";
import { referenceUrls } from "../../agent/src/cli/reference-flags.ts";
import { ANY_PORT, expectExit, project, ROOT, serve, start, xrce } from "../support/cli.ts";
import { closeLater, expectError } from "../support/harness.ts";

describe("xrce agent", function () {
  this.timeout(60_000);

  for (const signal of ["SIGINT", "SIGTERM"]) {
    it(`serves a node until ${signal}`, async () => {
      const agent = await serve(`--listen ${ANY_PORT} --node d=dummy -m ced -v6`);
      const client = await connect(agent.url);
      expect(await (await client.node("d")).call("echo_u8", 7)).to.equal(7);
      await client.close();
      const { code, stdout, stderr } = await agent.stop(signal);
      expect({ code, stdout }).to.deep.equal({ code: 0, stdout: "" });
      for (const line of stderr.trim().split("\n"))
        expect(JSON.parse(line)).to.include.keys("level", "time", "msg");
    });
  }

  it("says in one line that its port is in use", async () => {
    const { urls } = await serve(`--listen ${ANY_PORT} --listen tcp://127.0.0.1:0`, { listeners: 2 });
    for (const url of urls) expectExit(await xrce(`agent --listen ${url}`), 1, /in use/);
  });

  it("reads no configuration unasked, and loads no parser for it", async () => {
    const cwd = project({
      "xrce.yaml": "not: [valid",
      "register.js": 'import { register } from "node:module"; register("./forbid.js", import.meta.url);',
      "forbid.js": `export function resolve(name, context, next) {
        if (name === "zod" || name === "yaml") throw new Error(\`loaded \${name}\`);
        return next(name, context);
      }`,
    });
    const options = { cwd, env: { NODE_OPTIONS: "--import=./register.js" } };
    expect(await (await serve(`--listen ${ANY_PORT} --node d=dummy`, options)).stop()).to.include({
      code: 0,
    });
    expectExit(await xrce("agent -c xrce.yaml", options), 1, /loaded (zod|yaml)/);
  });

  it("takes its state folder, its limits and its session timeout from flags", async () => {
    const flags = `--listen ${ANY_PORT} --state ${project()}`;
    const agent = await serve(`${flags} --limit sessions=1 --session-timeout 1000`);
    expectExit(await xrce(`agent ${flags}`), 1, /another agent uses the state/);
    const link = closeLater(await openLink(agent.url));
    await new Session(link, 1).createSession();
    await expectError(connect(agent.url), "BUSY", /limits.sessions/);
    await link.close();
    await agent.until(() => agent.stderr.includes("silent for 1000 ms"));
  });

  it("knows the profiles of -r", async () => {
    const { url } = await serve(["--listen", ANY_PORT, "-r", join(ROOT, "test/fixtures/config/rig.refs")]);
    const session = new Session(closeLater(await openLink(url)), 1);
    await session.createSession();
    const stream = session.createOutputReliableStream();
    session.createInputReliableStream();
    const requests = ["rig", "other"].map((name, index) =>
      session.bufferCreateParticipantRef(stream, Session.objectId(index, ObjectKind.participant), 0, name, 0),
    );
    const statuses = [];
    await session.runSessionUntilAllStatus(30_000, requests, statuses);
    await session.deleteSession();
    expect(statuses.map((status) => status === Status.ok)).to.deep.equal([true, false]);
  });

  it("refuses by name what it cannot do", async () => {
    const cwd = project({ "bad.refs": "<profiles>\n<a></profiles>" });
    const cases = [
      ["--mqt=mqtt://ann:s3cr@t@host", /unknown option '--mqt=mqtt:\/\/ann:\*\*\*@host'/],
      ["--dds-export pump", /--dds-export needs the DDS bridge; add -m dds/],
      ["-P 2019", /-P\/--p2p: .* lacks peer-to-peer/],
      ["--limit session=1", /no such limit; did you mean "sessions"/],
      ["--limit messageSize=1", /from 512 to 65507/],
      ["-v7", /from 0 to 6/],
      ["-r bad.refs", /bad.refs: the XML is malformed.*line 2/],
      ["-c gone.yaml", /cannot read gone.yaml: it does not exist/],
      ["-c a.yaml -c b.yaml", /only once/],
    ];
    const runs = await Promise.all(
      cases.map(([flags]) => xrce(`agent --listen ${ANY_PORT} ${flags}`, { cwd })),
    );
    cases.forEach(([, message], index) => expectExit(runs[index], 2, message));
  });
});

describe("MicroXRCEAgent's transports", () => {
  it("name a CAN interface", async () => {
    expect(await referenceUrls("canfd", { dev: "can0", id: "0x1F" })).to.deep.equal(["can:can0"]);
  });

  it("state no baud rate unless given one", async () => {
    expect(await referenceUrls("pseudoterminal", {})).to.deep.equal(["pty:"]);
    expect(await referenceUrls("serial", { dev: "/dev/a" })).to.deep.equal(["serial:/dev/a"]);
  });

  it("take a list of devices as Windows saves it", async () => {
    const list = Buffer.from("\ufeff# rig\r\n/dev/a \r\n\r\n/dev/b c\r\n/dev/a", "utf16le");
    const file = join(project({ list }), "list");
    expect(await referenceUrls("multiserial", { file, baudrate: 9600 })).to.deep.equal([
      "serial:/dev/a?baud=9600",
      "serial:/dev/b c?baud=9600",
    ]);
  });

  for (const [transport, flags, message] of [
    ["udp4", {}, /udp4 needs a port/],
    ["serial", {}, /serial needs a device/],
    ["canfd", {}, /canfd needs an interface/],
    [undefined, { port: 1 }, /--port needs one of these transports: udp4, udp6, tcp4, tcp6/],
  ]) {
    it(`say that ${message.source}`, () =>
      expectError(referenceUrls(transport, flags), "INVALID_ARGUMENT", message));
  }
});

describe("xrce", function () {
  this.timeout(60_000);

  it("demo drives its pump beside the nodes of a configuration, until Ctrl-C", async () => {
    const cwd = project({
      "xrce.json": JSON.stringify({ version: 1, listen: [ANY_PORT], nodes: { d: { driver: "dummy" } } }),
    });
    const demo = start("demo -c xrce.json", { cwd });
    await demo.until(() => /rpm +[1-9]\d+/.test(demo.stdout));
    const client = await connect(/udp:\S+/.exec(demo.stdout)[0]);
    expect((await client.nodes()).map(({ name }) => name)).to.have.members(["d", "pump"]);
    await client.close();
    expect(await demo.stop()).to.include({ code: 0, stderr: "" });
  });

  it("--version prints the package's", async () => {
    const { version } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
    expect(await xrce("--version")).to.deep.equal({ code: 0, stdout: `${version}\n`, stderr: "" });
  });
});
