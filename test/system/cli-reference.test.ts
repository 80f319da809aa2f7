/** MicroXRCEAgent's command lines. Those for IP bind every interface, and the serial ones need socat. */
import { join } from "node:path";
import { connect } from "@xrce/client";
import { expect } from "chai";
import { project, serve, xrce } from "../support/cli.ts";
import { closeLater } from "../support/harness.ts";
import { plugCable } from "../support/pty.ts";

const NODE = ["--node", "d=dummy"];

async function expectCall(url) {
  const client = await connect(url);
  try {
    expect(await (await client.node("d")).call("echo_u32", 123_456)).to.equal(123_456);
  } finally {
    await client.close();
  }
}

describe("xrce agent, as MicroXRCEAgent", function () {
  this.timeout(60_000);

  for (const [line, bound, url] of [
    ["udp4 -p 8888", "udp://0.0.0.0:8888", "udp://127.0.0.1:8888"],
    ["udp4 -p8888 -v6 -m ced", "udp://0.0.0.0:8888", "udp://127.0.0.1:8888"],
    ["udp6 --port 2019", "udp://[::]:2019", "udp://[::1]:2019"],
    ["tcp4 -p 2019 --verbose 5", "tcp://0.0.0.0:2019", "tcp://127.0.0.1:2019"],
    ["tcp6 --middleware ced -p 2019", "tcp://[::]:2019", "tcp://[::1]:2019"],
    ["udp4 -p 8888 -m ced --ros-args -r __node:=agent --", "udp://0.0.0.0:8888", "udp://127.0.0.1:8888"],
    ["udp4 --port=2019 -b 115200 -P 2020 -v", "udp://0.0.0.0:2019", "udp://127.0.0.1:2019"],
  ]) {
    it(line, async () => {
      const agent = await serve([...line.split(" "), ...NODE]);
      expect(agent.urls).to.deep.equal([bound]);
      await expectCall(url);
      const { code, stderr } = await agent.stop();
      expect(code).to.equal(0);
      expect(stderr.split(`${bound} is open to the network`)).to.have.length(2);
    });
  }

  for (const [args, ports, query] of [
    [["serial", "-D", "a"], ["a"], ""],
    [["serial", "--dev", "a", "-b921600"], ["a"], "?baud=921600"],
    [["serial", "-f", "one", "--baudrate", "9600"], ["a"], "?baud=9600"],
    [["multiserial", "-D", "a b"], ["a", "b"], ""],
    [["multiserial", "--devs", "a b", "-b", "57600"], ["a", "b"], "?baud=57600"],
    [["serial", "--dev", "a", "baudrate=115200", ""], ["a"], ""],
    [["serial --dev a", "-b 9600"], ["a"], "?baud=9600"],
    [["multiserial", "--devs", "a", "b", "-b", "57600"], ["a", "b"], "?baud=57600"],
    [["multiserial", "--file", "two"], ["a", "b"], ""],
  ]) {
    it(args.join(" "), async () => {
      const cwd = project({ one: "a\n", two: "a\r\nb\r\n" });
      for (const port of ports) closeLater(await plugCable(join(cwd, port), join(cwd, `${port}-board`)));
      const agent = await serve([...args, ...NODE], { cwd, listeners: ports.length });
      expect(agent.urls).to.deep.equal(ports.map((port) => `serial:${port}${query}`));
      for (const port of ports) await expectCall(`serial:${join(cwd, port)}-board${query}`);
      expect(await agent.stop()).to.include({ code: 0 });
    });
  }

  it("pseudoterminal -b 57600", async () => {
    const agent = await serve(["pseudoterminal", "-b", "57600", ...NODE]);
    expect(agent.url).to.match(/^serial:\/dev\/.*baud=57600$/);
    expect(await xrce(`call d echo_u8 7 --agent ${agent.url}`)).to.include({ code: 0, stdout: "7\n" });
  });

  it("meets its commands on loopback when neither is told where", async () => {
    expect((await serve(NODE)).urls).to.deep.equal(["udp://127.0.0.1:8888"]);
    expect(await xrce("call d echo_u8 7")).to.include({ code: 0, stdout: "7\n" });
  });
});
