import { expect } from "chai";
import { metricsBanner, sessionsBanner } from "../../agent/src/cli/banner.ts";
import { createToken, hashPassword } from "@xrce/agent";
import { connect } from "@xrce/client";
import { verifyPassword } from "../../agent/src/access/secrets.ts";
import { pemFiles } from "./pem-files.ts";
import { expectExit, project, serve, shell, xrce } from "../support/cli.ts";
import { closeLater } from "../support/harness.ts";

const PASSWORD = "s3cret pässword";
const hex = (text) => Buffer.from(text).toString("hex");

describe("logging in from the command line", function () {
  this.timeout(60_000);
  let files;
  before(async () => (files = await pemFiles()));

  it("works over tls:// and wss://, and leaves no secret in the log at -v6", async () => {
    const { token, hash } = createToken();
    const access = {
      users: { alice: { password: await hashPassword(PASSWORD) }, robot: { token: hash } },
      rules: [{ deny: ["connect"], users: ["anonymous"] }],
    };
    const listen = ["tls://127.0.0.1:0", "wss://127.0.0.1:0"];
    const cwd = project({ ...files, "xrce.json": JSON.stringify({ version: 1, listen, access }) });
    const agent = await serve("-c xrce.json -v6 --tls-cert agent.pem --tls-key agent.key --tls-ca ca.pem", {
      cwd,
      listeners: 2,
    });
    const [tls, wss] = agent.urls;
    const ls = (flags, env = {}) =>
      xrce(`ls clients --json --timeout 30000 --ca ca.pem --agent ${flags}`, { cwd, env });

    const [anonymous, wrong, ...admitted] = await Promise.all([
      ls(tls),
      ls(tls, { XRCE_TOKEN: `${token}x` }),
      ls(`${tls} --user alice`, { XRCE_PASSWORD: PASSWORD, XRCE_TOKEN: "unused" }),
      ls(wss, { XRCE_TOKEN: token }),
      ls(`${wss} --cert carol.pem --key carol.key`),
      xrce(`ping -n 1 --timeout 30000 --ca ca.pem --agent ${tls}`, { cwd }),
    ]);
    expectExit(anonymous, 1, /does not let an anonymous client connect/);
    expectExit(wrong, 1, /token is not known/);
    for (const run of admitted) expect(run).to.include({ code: 0, stderr: "" });

    const { stderr } = await agent.stop();
    for (const said of ["as alice", "as robot", "as carol", "xrce_secret=(hidden)"])
      expect(stderr).to.include(said);
    for (const secret of [PASSWORD, token, hash, files["agent.key"].split("\n")[1]]) {
      expect(stderr + wrong.stderr)
        .not.to.include(secret)
        .and.not.include(hex(secret).slice(0, 20));
    }
  });

  it("takes a certificate, if the agent requires one, also when the agent dials", async () => {
    const cwd = project(files);
    const tls = "--tls-cert agent.pem --tls-key agent.key --tls-ca ca.pem --require-client-cert";
    const spare = await serve("--listen tcp://127.0.0.1:0");
    await spare.stop();
    const reverse = spare.url.replace("tcp", "reverse+tls");
    const { url } = await serve(`--listen tls://127.0.0.1:0 --listen ${reverse} ${tls}`, {
      cwd,
      listeners: 2,
    });
    expectExit(await xrce(`ls --ca ca.pem --agent ${url}`, { cwd }), 1, /certificate/);
    const carol = { ca: files["ca.pem"], cert: files["carol.pem"], key: files["carol.key"] };
    const client = closeLater(await connect(reverse, { tls: carol, timeout: 30_000 }));
    expect((await client.status()).listeners).to.have.length(2);
  });

  it("refuses a secret in the wrong place without repeating it", async () => {
    const cwd = project(files);
    const cases = [
      ["ls --password=hunter2", /set \$XRCE_PASSWORD/],
      ["ls --token hunter2", /set \$XRCE_TOKEN/],
      ["ls --agent tls://alice:hunter2@127.0.0.1:1", /cannot hold a login/],
      ["ls --agent tls://127.0.0.1:1 --user alice", /set \$XRCE_PASSWORD/],
      ["ls --agent udp://127.0.0.1:1 --ca ca.pem", /need tls:\/\//],
      ["hash password hunter2", /never an argument/],
      ["hash --hunter2", /never an argument/],
    ];
    const runs = await Promise.all(cases.map(([args]) => xrce(args, { cwd })));
    cases.forEach(([, message], index) => expectExit(runs[index], 2, message));
    const help = await xrce("ls --help", { env: { XRCE_TOKEN: "hunter2", XRCE_PASSWORD: "hunter2" } });
    expect(JSON.stringify([runs, help])).not.to.include("hunter2");
  });
});

describe("xrce hash", function () {
  this.timeout(60_000);

  it("reads a password from standard input, as Windows writes it", async () => {
    const cwd = project({ password: `\ufeff${PASSWORD}\r\n` });
    const { stdout } = await shell("xrce hash password < password", { cwd });
    expect(await verifyPassword(PASSWORD, stdout.trim())).to.equal(true);
  });

  it("refuses what is not one line", async () => {
    expectExit(await shell("echo | xrce hash password"), 2, /empty/);
    expectExit(await shell("yes | xrce hash password"), 2, /one line/);
  });
});

describe("the banner", () => {
  const locked = { rules: [{ allow: ["connect"], users: ["*"] }, { deny: ["connect"] }] };
  const certified = { tls: { requireClientCertificate: true } };

  it("is absent where an anonymous client gets nothing", () => {
    for (const url of [
      "udp://127.0.0.1:1",
      "ws://[::1]:1",
      "reverse+tcp://localhost:1",
      "serial:/dev/a",
      "can:can0",
    ]) {
      expect(sessionsBanner(url, {}), url).to.equal(undefined);
    }
    expect(sessionsBanner("tls://0.0.0.0:1", locked)).to.equal(undefined);
    expect(sessionsBanner("wss://[::]:1", certified)).to.equal(undefined);
    expect(metricsBanner("http://127.0.0.1:1")).to.equal(undefined);
  });

  for (const [url, options, message] of [
    ["udp://0.0.0.0:1", certified, /read and write every ordinary topic.*nothing is encrypted.*127.0.0.1/],
    ["tcp://[::]:1", { allow: ["10.0.0.0/8"] }, /10.0.0.0\/8 may also use nodes/],
    ["udp://10.0.0.1:1", locked, /read along, and pose as a client/],
    ["tls://0.0.0.0:1", { rules: [{ deny: ["set"] }] }, /leave to anonymous clients.*--require-client-cert/],
    ["reverse+tcp://127.0.0.1.example:1", {}, /that, use reverse\+tls/],
  ]) {
    it(`says what ${url} leaves open`, () => expect(sessionsBanner(url, options)).to.match(message));
  }
});
