import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createAgent } from "@xrce/agent";
import { connect } from "@xrce/client";
import { listenOn, openLink } from "@xrce/transports";
import { expect } from "chai";
import { asPlatform } from "../support/platform.ts";
import { deviceFolder } from "../support/pty.ts";
import { closeAfterEach, expectFailure, record, roundTrip, watch } from "./support.ts";

describe("the unix: transport", () => {
  const own = closeAfterEach();
  let folder, path, url;
  beforeEach(() => {
    folder = own(deviceFolder());
    path = folder.path("agent.sock");
    url = `unix:${path}`;
  });

  const listen = async (at = url) => own(await record(listenOn(at), { echo: true }));
  const expectEcho = async () => roundTrip(own(watch(await openLink(url))));

  it("serves a library's client as a local one, and removes its socket on closing", async () => {
    const agent = own(await createAgent({ listen: [`unix://${path}`] }));
    expect(agent.urls).to.deep.equal([url]);
    const client = await connect(url);
    expect((await client.status()).listeners.map(({ url }) => url)).to.deep.equal([url]);
    await client.close();
    await agent.close();
    expect(readdirSync(folder.path(""))).to.deep.equal([]);
  });

  it("replaces the socket of a process that was killed", async () => {
    const script = `net.createServer().listen(process.argv[1], () => process.kill(process.pid, "SIGKILL"))`;
    spawnSync(process.execPath, ["-e", script, path]);
    expect(readdirSync(folder.path(""))).to.deep.equal(["agent.sock"]);
    await expectFailure(() => openLink(url), "NO_AGENT", /nothing listens/);
    await listen();
    await expectEcho();
  });

  it("leaves a live socket to its owner", async () => {
    const first = await listen();
    await expectFailure(() => listen(), "ADDRESS_IN_USE", /choose another path/);
    await expectEcho();
    expect(first.faults).to.deep.equal([]);
  });

  it("leaves any other file alone", async () => {
    writeFileSync(path, "precious");
    await expectFailure(() => listen(), "ADDRESS_IN_USE", /not a socket/);
    expect(readFileSync(path, "utf8")).to.equal("precious");
  });

  it("says that a socket or its folder is missing", async () => {
    await expectFailure(() => openLink(url), "NO_AGENT", /start an agent there/);
    await expectFailure(() => listen(`unix:${folder.path("absent/a")}`), "DENIED", /create the folder/);
  });

  it("is refused on Windows", () =>
    asPlatform("win32", () => expectFailure(() => listenOn(url), "UNSUPPORTED", /use tcp:/)));
});
