/** What the MQTT bridge carries, and what the bridges cost while they are off. */
import { cpSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { connect } from "../../../dist/client.js";
import { cpuMicros, residentMegabytes } from "../load/usage.js";
import { launch, node, start, temporaryFolder } from "../processes.ts";
import { HOST, mosquitto, ourAgent, until } from "../servers.ts";

const ROOT = fileURLToPath(new URL("../../../", import.meta.url));
const BRIDGE_FILES = /^(dds|mqtt|opcua)-.*\.bundle\.js$|^bridges$/;
const BRIDGE_PACKAGES = ["mqtt", "node-opcua"];

export function mqttBridge(setting) {
  return [changingVariables(setting), switchedOff(setting)];
}

function changingVariables({ tools, seconds }) {
  const [variables, perSecond] = [1000, 10_000];
  const work = "MQTT bridge, 10,000 changes a second";
  return {
    name: "mqtt",
    needs: [tools.mosquitto, tools.linux],
    async setUp() {
      const url = `mqtt://${HOST}:${(await mosquitto(tools.mosquitto.path)).port}`;
      const config = join(temporaryFolder(), "xrce.json");
      const counters = { module: node("load/mqtt-counters.js")[1], options: { variables, perSecond } };
      // With these no change is sampled away, so each one can be accounted for.
      const mqtt = { url, interval: 0, deltaFrames: true, keyFrameCount: 100 };
      writeFileSync(config, JSON.stringify({ version: 1, nodes: { counters }, mqtt }));
      const { pid, port } = await ourAgent("-c", config);
      let warm;
      return {
        async xrce() {
          const [since, before] = [performance.now(), cpuMicros(pid)];
          const figures = await start([...node("load/mqtt-pubsub.js"), url, 8 * seconds]).result();
          const cpu = (cpuMicros(pid) - before) / 10 / (performance.now() - since);
          const memory = residentMegabytes(pid);
          const live = await liveBytes(port);
          // The first round is the warm-up.
          return { ...figures, cpu, memory, growth: (100 * live) / (warm ??= live) };
        },
      };
    },
    rows: [
      { work: `${work}: received`, unit: "/s", figure: "rate", target: { atLeast: 9900, absolute: true } },
      { work: `${work}: share of a core`, unit: "%", figure: "cpu" },
      { work: `${work}: resident memory`, unit: "MB", figure: "memory" },
      {
        work: `${work}: live memory, of that after warm-up`,
        unit: "%",
        figure: "growth",
        target: { atMost: 105, absolute: true },
      },
    ],
  };
}

async function liveBytes(port) {
  const client = await connect(`udp://${HOST}:${port}`);
  return (await client.node("counters")).call("liveBytes").finally(() => client.close());
}

function switchedOff({ tools, seconds }) {
  const versus = "bridges removed";
  async function measure(root) {
    const since = performance.now();
    const agent = launch([
      process.execPath,
      join(root, "bin/xrce.js"),
      "agent",
      "--listen",
      `udp://${HOST}:0`,
    ]);
    let startMs;
    agent.child.stderr.once("data", () => (startMs = performance.now() - since));
    await until(agent, () => startMs);
    await sleep(seconds * 500);
    if (!agent.isRunning()) throw await agent.failure();
    const memory = residentMegabytes(agent.child.pid);
    await agent.stop();
    return { startMs, memory };
  }
  return {
    name: "bridges-off",
    needs: [tools.linux],
    setUp() {
      const [whole, bare] = [install(true), install(false)];
      return { xrce: () => measure(whole), [versus]: () => measure(bare) };
    },
    rows: [
      { work: "Bridges off: start", unit: "ms", figure: "startMs", versus, target: { atMost: 1.05 } },
      {
        work: "Bridges off: resident memory",
        unit: "MB",
        figure: "memory",
        versus,
        target: { atMost: 1.02 },
      },
    ],
  };
}

/** A copy of the built package. Without the bridges, it lacks their code and the packages that they need. */
function install(withBridges) {
  const folder = temporaryFolder();
  const filter = (path) => withBridges || !BRIDGE_FILES.test(path.split("/").at(-1));
  for (const name of ["package.json", "bin", "dist"])
    cpSync(join(ROOT, name), join(folder, name), { recursive: true, filter });
  mkdirSync(join(folder, "node_modules"));
  for (const name of readdirSync(join(ROOT, "node_modules"))) {
    if (withBridges || !BRIDGE_PACKAGES.includes(name))
      symlinkSync(join(ROOT, "node_modules", name), join(folder, "node_modules", name));
  }
  return folder;
}
