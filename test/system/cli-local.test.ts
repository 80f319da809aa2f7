/** Commands without --agent. They try UDP port 8888, so they need a network of their own. */
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { chmodSync, mkdirSync, readdirSync, renameSync, rmSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { createAgent } from "@xrce/agent";
import { expect } from "chai";
import {
  apart,
  BIN,
  expectExit,
  logOf,
  project,
  runtimeFolder,
  serve,
  start,
  startProgram,
  xrce,
} from "../support/cli.ts";
import { readPage } from "../support/examples.ts";
import { closeLater, eventually } from "../support/harness.ts";
import { plugBoard } from "../support/pty.ts";

const STATUS = "status --json --window 0";

async function statusOf(args = STATUS, options = {}) {
  const { code, stdout, stderr } = await xrce(args, options);
  expect({ code, stderr }).to.deep.equal({ code: 0, stderr: "" });
  return JSON.parse(stdout);
}

async function expectNoAgent(message = /no agent answered at udp:\/\/127.0.0.1:8888/) {
  expectExit(await xrce("ls --timeout 300"), 1, message);
}

const folders = () => ["xrce", `xrce-${process.geteuid()}`].map((name) => join(runtimeFolder(), name));
const sockets = () => folders().flatMap((folder) => readdirSync(folder));

describe("a command without --agent", function () {
  this.timeout(120_000);

  for (const line of ["serial -D board", "udp4 -p 2019", "tcp4 -p 8888", "-c xrce.yaml"]) {
    it(`finds xrce agent ${line}, whose listeners stay as they were asked for`, async () => {
      const cwd = project({ "xrce.yaml": "version: 1\nlisten: [ws://127.0.0.1:0]" });
      closeLater(await plugBoard(join(cwd, "board")));
      const agent = await serve(`${line} --name rig`, { cwd });
      const { name, listeners, findings } = await statusOf();
      expect({ name, listeners, findings }).to.deep.equal({
        name: "rig",
        listeners: [{ url: agent.url }],
        findings: [],
      });
      for (const folder of folders()) expect(statSync(folder).mode & 0o777).to.equal(0o700);
      expect((await agent.stop()).stderr.match(/Listening on/g)).to.have.length(1);
      expect(sockets()).to.deep.equal([]);
    });
  }

  it("pings and calls a demo on another port", async () => {
    const demo = start("demo --no-console --listen udp://127.0.0.1:0");
    await demo.until(() => demo.stdout.includes("Ctrl-C"));
    expect((await xrce("ping -n 1")).stdout).to.match(/^unix:.*\n1 sent, 1 answered/);
    expect(await xrce("call pump start 100")).to.include({ code: 0 });
  });

  it("prefers an agent on UDP port 8888, even one without a local socket", async () => {
    await serve("pseudoterminal --name cabled");
    await serve("tcp4 -p 2019");
    closeLater(await createAgent({ name: "usual", listen: ["udp://127.0.0.1:8888"] }));
    expect(await statusOf()).to.include({ name: "usual" });
    expect(sockets()).to.have.length(4);
  });

  it("names the local agent if something silent holds that port", async () => {
    await serve("pseudoterminal");
    await once(closeLater(createSocket("udp4").bind(8888, "127.0.0.1")), "listening");
    await expectNoAgent(/holds that port but is silent; try --agent unix:/);
  });

  it("refuses to choose among several, and gives an --agent for each", async () => {
    for (const name of ["one", "two"]) await serve(`pseudoterminal --name ${name}`);
    const run = await xrce(STATUS);
    expectExit(run, 2, /2 agents are running/);
    const chosen = await Promise.all(
      run.stderr.match(/--agent \S+/g).map((flag) => statusOf(`${STATUS} ${flag}`)),
    );
    expect(chosen.map(({ name }) => name)).to.have.members(["one", "two"]);
  });

  it("finds the agent when only one of the two has $XDG_RUNTIME_DIR, and after that folder is gone", async () => {
    const without = { env: { XDG_RUNTIME_DIR: undefined } };
    const first = await serve("pseudoterminal --name first", without);
    expect(await statusOf()).to.include({ name: "first" });
    await first.stop();
    await serve("pseudoterminal --name second");
    expect(await statusOf(STATUS, without)).to.include({ name: "second" });
    rmSync(folders()[0], { recursive: true });
    expect(await statusOf()).to.include({ name: "second" });
  });

  it("passes over the sockets of a killed agent, which the next agent removes", async () => {
    await (await serve("tcp4 -p 2019")).stop("SIGKILL");
    expect(sockets()).to.have.length(2);
    await expectNoAgent();
    await serve("pseudoterminal --name next");
    expect(await statusOf()).to.include({ name: "next" });
    await eventually(() => sockets().every((name) => name.startsWith("pty.")));
    expect(sockets()).to.have.length(2);
  });

  it("does not find an agent in another network namespace", async () => {
    const agent = startProgram(
      "unshare",
      ["--net", process.execPath, BIN, "agent", "pseudoterminal"],
      apart({}),
    );
    await agent.until(() => agent.stderr.includes("Listening on"));
    expect(sockets()).to.have.length(2);
    await expectNoAgent();
  });

  it("is subject to the access rules", async () => {
    const cwd = project({
      "xrce.yaml": "version: 1\naccess: { rules: [{ deny: [connect], from: [local] }] }",
    });
    await serve("pseudoterminal -c xrce.yaml", { cwd });
    expectExit(await xrce("ls"), 1, /access rule 1/);
  });

  it("follows its agent through restarts, and never strays to one that ran beside it", async () => {
    const first = await serve("tcp4 -p 2019 --node d=dummy");
    const watch = start("watch d");
    await watch.until(() => watch.stdout !== "");
    const bystander = await serve("tcp4 -p 2020 --node d=dummy");
    const count = (word) => watch.stderr.split(word).length - 1;

    let agent = first;
    for (const [index, line] of ["tcp4 -p 2019", "pseudoterminal"].entries()) {
      await agent.stop("SIGKILL");
      await watch.until(() => count("reconnecting") > index);
      agent = await serve(`${line} --node d=dummy`);
      await watch.until(() => count("reconnected") > index);
      await agent.until(() => agent.stderr.includes("a local process"));
    }
    expect(bystander.stderr).not.to.include("a local process");
  });

  for (const [reason, spoil] of [
    ["is open to other users", (folder) => chmodSync(folder, 0o750)],
    [
      "is a symbolic link",
      (folder) => {
        renameSync(folder, `${folder}.real`);
        symlinkSync(`${folder}.real`, folder);
      },
    ],
    ["other users can replace", () => chmodSync(runtimeFolder(), 0o777)],
  ] as const) {
    it(`shuns a folder as the agent does, saying "${reason}"`, async () => {
      await serve("pseudoterminal");
      folders().forEach(spoil);
      await expectNoAgent(RegExp(reason));
      const agent = await serve("--listen tcp://127.0.0.1:0 --name unfound");
      await agent.until(() => logOf(agent).length > 1);
      expect(logOf(agent)[1]).to.match(RegExp(`^warn: The agent has no local socket.*${reason}`));
      expect(await statusOf(`${STATUS} --agent ${agent.url}`)).to.include({ name: "unfound" });
    });
  }

  it("finds, as root, the agent of the systemd unit", async () => {
    expect(readPage("examples/xrce.service")).to.match(/^RuntimeDirectory=xrce\nRuntimeDirectoryMode=0700$/m);
    // The service has a /tmp of its own and no $XDG_RUNTIME_DIR. The real /run is hidden from the test.
    const script = `mount -t tmpfs -o mode=755 none /run && mkdir -m 700 /run/xrce &&
      RUNTIME_DIRECTORY=/run/xrce XDG_RUNTIME_DIR= TMPDIR=/nowhere exec "$@" agent pseudoterminal --name service`;
    const agent = startProgram("unshare", ["--mount", "sh", "-c", script, "sh", process.execPath, BIN], {});
    await agent.until(() => agent.stderr.includes("Listening on"));
    const command = ["--mount", `--target=${agent.child.pid}`, process.execPath, BIN, ...STATUS.split(" ")];
    const { stdout } = await startProgram("nsenter", command, apart({})).ended;
    expect(JSON.parse(stdout)).to.include({ name: "service" });
  });

  it("uses the other folder if one has too long a path", async () => {
    const env = { XDG_RUNTIME_DIR: join(runtimeFolder(), "long".repeat(25)) };
    mkdirSync(env.XDG_RUNTIME_DIR, 0o700);
    await serve("pseudoterminal --name rig", { env });
    expect(await statusOf(STATUS, { env })).to.include({ name: "rig" });
  });
});
