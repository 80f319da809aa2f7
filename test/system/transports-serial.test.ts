import { execFileSync } from "node:child_process";
import { chmodSync, realpathSync, writeFileSync } from "node:fs";
import { listenOn, openLink } from "@xrce/transports";
import { expect } from "chai";
import { deviceFolder, plugCable } from "../support/pty.ts";
import { closeAfterEach, range, record, roundTrip, sample, until, watch } from "../transports/support.ts";

describe("serial transport over socat cables", () => {
  const own = closeAfterEach();
  let folder;
  beforeEach(() => (folder = own(deviceFolder())));

  const plug = async (name) =>
    own(await plugCable(folder.path(`${name}-agent`), folder.path(`${name}-client`)));
  const listen = async (name) =>
    own(await record(listenOn(`serial:${folder.path(`${name}-agent`)}`), { echo: true }));
  const open = async (name) => own(watch(await openLink(`serial:${folder.path(`${name}-client`)}`)));

  it("serves several ports, and the loss of one disturbs no other", async () => {
    const ports = await Promise.all(
      range(6).map(async (name) => ({
        cable: await plug(name),
        agent: await listen(name),
        client: await open(name),
      })),
    );
    await Promise.all(ports.map(({ client }, number) => roundTrip(client, sample(number, 512))));
    expect(new Set(ports.map(({ agent }) => agent.peers[0].id)).size).to.equal(ports.length);

    const [lost, ...others] = ports;
    await lost.cable.close();
    await until(() => lost.agent.gone.length === 1 && lost.client.causes.length === 1);
    await Promise.all(others.map(({ client }) => roundTrip(client)));
  });

  it("follows a cable that comes and goes under traffic", async () => {
    const agent = await listen("usb");
    for (const round of range(3)) {
      const cable = await plug("usb");
      await until(() => agent.devices.at(-1) === "open");
      const client = await open("usb");
      await roundTrip(client);
      for (const number of range(1000)) client.link.send(sample(number, 512));
      await until(() => client.messages.length > 10);
      await cable.close();
      await until(() => agent.gone.length === round + 1 && client.causes.length === 1);
    }
    expect(agent.devices.filter((state) => state === "open")).to.have.length(3);
  });

  // A bind mount gives a pseudoterminal the name of a USB CDC device, which a symbolic link cannot.
  for (const [query, paced] of [
    ["?baud=50", false],
    ["?baud=50&pace=1", true],
  ]) {
    it(`${paced ? "paces" : "does not pace"} serial:ttyACM0${query}`, async () => {
      await plug("usb");
      const path = folder.path("ttyACM0");
      writeFileSync(path, "");
      const script = `
        const { openLink } = await import("@xrce/transports");
        const link = await openLink(process.argv[1]);
        link.send(new Uint8Array(512));
        setTimeout(() => (console.log(link.busy), process.exit()), 1000);`;
      const node = [
        process.execPath,
        "--import=tsx",
        "--input-type=module",
        "-e",
        script,
        `serial:${path}${query}`,
      ];
      const mounted = ["sh", "-c", 'mount --bind "$1" "$2" && shift 2 && exec "$@"', "sh"];
      const pty = realpathSync(folder.path("usb-agent"));
      const options = { cwd: new URL("..", import.meta.url), encoding: "utf8" } as const;
      expect(execFileSync("unshare", ["--mount", ...mounted, pty, path, ...node], options)).to.equal(
        `${paced}\n`,
      );
    });
  }

  it("names the remedy for a port that it may not open", async () => {
    await plug("usb");
    const path = folder.path("usb-agent");
    chmodSync(path, 0);
    // Root may open anything, unless it gives up its capabilities.
    const script = `import("@xrce/transports").then((t) => t.openLink(process.argv[1])).catch((e) => console.log(e.code, e.message))`;
    const node = [process.execPath, "--import=tsx", "-e", script, `serial:${path}`];
    const cwd = new URL("..", import.meta.url);
    const output = execFileSync("setpriv", ["--bounding-set=-all", "--inh-caps=-all", ...node], {
      cwd,
      encoding: "utf8",
    });
    expect(output).to.match(/^DENIED .*dialout/);
  });
});
