/** The forms are those of public launch files, scripts and tutorials. `system/cli-reference` starts agents with them. */
import { createRequire } from "node:module";
import { expect } from "chai";
import { addAgentFlags } from "../../agent/src/cli/agent-flags.ts";
import { addReferenceFlags } from "../../agent/src/cli/reference-flags.ts";
import { readReferenceLine } from "../../agent/src/cli/reference-line/index.ts";
import { ANY_PORT, expectExit, logOf, project, serve, xrce } from "../support/cli.ts";

const { Command } = createRequire(import.meta.resolve("@xrce/agent"))("commander");
const { options } = addAgentFlags(addReferenceFlags(new Command()), "info");

/** Splits at spaces, except inside single quotes. */
const wordsOf = (line) => line.match(/'[^']*'|\S+/g).map((word) => word.replaceAll("'", ""));

describe("a command line of micro_ros_agent", () => {
  const UDP = "udp4 --port=8888";
  const SERIAL = "serial --dev=a";

  for (const [line, kept, ...notes] of [
    ["udp4 -p 8888 --ros-args", UDP, /^info: Ignored `--ros-args`/],
    [
      "udp4 -p 8888 -v6 --ros-args -r __node:=agent -r __ns:=/ --params-file /tmp/p.yaml -p a:=1",
      `${UDP} --verbose=6`,
      /^info: Ignored `--ros-args -r __node:=agent -r __ns:=\/ --params-file \/tmp\/p.yaml -p a:=1`/,
    ],
    [
      "--ros-args --log-level info -- udp4 --ros-args -- -p 8888 --ros-args",
      UDP,
      /^info.*--log-level info/,
      /^info/,
      /^info/,
    ],
    ["udp4 -p 8888 --ros-args -r odom:=wheels", UDP, /^warn.*odom:=wheels.*No topic is remapped/],
    ["udp4 -p 8888 --ros-args --state x", UDP, /^warn.*--state x.*belong before --ros-args/],
    ["udp4 -p 8888 __node:=x", UDP, /^info: Ignored `__node:=x`/],
    ["udp4 -p 8888 -d __ns:=/x", `${UDP} --discovery`, /^info/],
    ["'udp4 --port 8888' --ros-args", UDP, /^info/],
    ["serial '--dev a' '-b 9600' '-v6 '", `${SERIAL} --baudrate=9600 --verbose=6`],
    ["serial --dev=a -b=9600 -d7401", `${SERIAL} --baudrate=9600 --discovery=7401`],
    ["serial -D 'a b' --name 'udp4 -p 1'", "serial '--dev=a b' '--name=udp4 -p 1'"],
    ["serial --dev a baudrate=921600", SERIAL, /^warn: Ignored `baudrate=921600`.*write -b 921600/],
    ["serial --dev a baudrate:=921600", SERIAL, /^warn.*write -b 921600/],
    ["serial --dev a --baud 921600", SERIAL, /^warn: Ignored `--baud 921600`.*write -b 921600/],
    ["serial --dev a -baudrate 921600", SERIAL, /^warn.*write -b 921600/],
    ["serial --dev a --state s baud=9600", `${SERIAL} --state=s`, /^warn.*write -b 9600/],
    ["serial --dev a ROS_DOMAIN_ID=7", SERIAL, /^warn.*--domain 7/],
    ["serial --dev a --rts-cts -b 9600", `${SERIAL} --baudrate=9600`, /^warn: Ignored `--rts-cts`/],
    ["serial --dev a b c", SERIAL, /^warn.*`b`.*use multiserial/, /^warn.*`c`.*use multiserial/],
    ["serial --dev a --port /ttyS0", SERIAL, /^warn.*`--port \/ttyS0`: serial does not use it/],
    ["serial -f list --dev a", SERIAL, /^warn.*`-f list`/],
    ["multiserial --devs 'a b'", "multiserial '--dev=a b'"],
    ["multiserial --devs a b c -v 5", "multiserial '--dev=a b c' --verbose=5"],
    ["multiserial -D a --devs b baudrate=9600", "multiserial '--dev=a b'", /-b 9600/],
    ["pseudoterminal --dev '' -b 9600", "pseudoterminal --baudrate=9600", /`--dev ''`/],
    ["udp4 -p 8888 -b 115200", UDP, /^warn.*`-b 115200`: udp4 does not use it/],
    ["udp4 -p 8888 -i 10.0.0.1", UDP, /^warn: Ignored `-i 10.0.0.1`/],
    ["udp4 -p 8888 -P 2019", UDP, /^warn.*`-P 2019`.*peer-to-peer/],
    ["udp4 --disport 7400 --discovery --port 8888", "udp4 --discovery --port=8888", /`--disport 7400`/],
    ["udp4 -p 8888 -v", UDP, /^info.*`-v`: it has no value/],
    ["'' udp4 '' -p 8888 --refs ''", UDP, /^info.*empty/, /^info.*empty/, /^info.*`--refs ''`/],
    ["udp4 -p 8888 tcp4", UDP, /^warn.*`tcp4`.*--listen/],
    ["udp4 -p 8888 -p 1 --ros-args", UDP, /^warn.*`-p 1`.*`-p 8888` counts/, /^info/],
    ["udp4 -p 1 -p 8888", UDP, /^warn.*`-p 1`.*`-p 8888` counts/],
    ["serial -D a --dev b", SERIAL, /^warn.*`--dev b`.*`-D a` counts/],
    ["udp4 -p 8888 mqtt://ann:secret@host", UDP, /`mqtt:\/\/ann:\*\*\*@host`/],
    ["udp4 --junk -h", "--help"],
  ] as [string, string, ...RegExp[]][]) {
    it(line, () => {
      const read = readReferenceLine(wordsOf(line), options);
      const logged = read.notes.map(({ level, message }) => `${level}: ${message}`);
      expect(read.args).to.deep.equal(wordsOf(kept));
      expect(logged, logged.join("\n")).to.have.length(notes.length);
      notes.forEach((note, index) => expect(logged[index]).to.match(note));
    });
  }
});

describe("xrce agent", function () {
  this.timeout(120_000);

  it("refuses a slip in its own flags, also beside a transport or ROS arguments", async () => {
    const cwd = project();
    for (const [line, message] of [
      ["xrce.yaml", /write -c xrce.yaml/],
      ["xrce.yaml --ros-args", /write -c xrce.yaml/],
      ["pseudoterminal --cfg xrce.yaml", /write -c xrce.yaml/],
      ["pseudoterminal --stat x", /unknown option '--stat'; did you mean --state/],
      ["pseudoterminal --require-client --ros-args", /did you mean --require-client-cert/],
      ["pseudoterminal -state x", /did you mean --state/],
      ["pseudoterminal --node a=dummy b=dummy", /'b=dummy' is one word too many after --node/],
      ["pseudoterminal --state --ros-args", /--state needs a value/],
      ["pseudoterminal --name a --name b", /only once/],
      ["pseudoterminal --limit session=1", /no such limit/],
      ["pseudoterminal -b fast", /whole number/],
      ["pseudoterminal -b --ros-args", /-b needs a value/],
      ["upd4 -p 8888 --ros-args", /'upd4' is not a transport/],
      ["-p 8888 --ros-args", /--port needs one of these transports/],
      [`--listen ${ANY_PORT} --rts-cts`, /unknown option '--rts-cts'/],
      [`--listen ${ANY_PORT} baudrate=9600`, /baudrate=9600/],
    ] as const) {
      expectExit(await xrce(`agent ${line}`, { cwd }), 2, message);
    }
  });

  describe("with ROS arguments", () => {
    const env = { XRCE_DDS_HELPER: "/nowhere/xrce-dds" };

    it("turns DDS on, and says so before it misses the helper", async () => {
      const { code, stderr } = await xrce(`agent --listen ${ANY_PORT} --ros-args`, { env });
      expect(stderr).to.match(/ROS arguments imply -m dds[^]*xrce build-dds/);
      expect(code).to.equal(1);
    });

    for (const choice of ["-m ced", "-c xrce.yaml"]) {
      it(`leaves DDS off after ${choice}, and warns of nothing`, async () => {
        const cwd = project({ "xrce.yaml": "version: 1\ndds: { enabled: false }" });
        const agent = await serve(`pseudoterminal ${choice} --ros-args -r __node:=agent`, { cwd, env });
        const { stdout } = await xrce(`status --json --window 0 --agent ${agent.url}`);
        expect(JSON.parse(stdout).bridges).to.deep.equal([]);
        expect(logOf(agent).join("\n"))
          .to.include("Ignored `--ros-args")
          .and.not.match(/^warn|imply/m);
      });
    }
  });
});
