/** What the MQTT bridge carries, and what the bridges cost while they are off. */
import { cpSync, mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { cpuMicros, residentMegabytes } from "../load/usage.js";
import { launch, node, start, temporaryFolder } from "../processes.ts";
import { HOST, mosquitto, until } from "../servers.ts";
import { agentWith, COUNTERS, loadRows, memoryOf } from "./bridge-load.ts";
import { restart, restartRows } from "./waits.ts";

const ROOT = fileURLToPath(new URL("../../../", import.meta.url));
const BRIDGE_FILES = /^(dds|mqtt|opcua)-.*\.bundle\.js$|^bridges$/;
const BRIDGE_PACKAGES = ["mqtt", "node-opcua"];

export function mqttBridge(setting) {
  return [changingVariables(setting), restarting(setting), switchedOff(setting)];
}

function changingVariables({ tools, seconds }) {
  return {
    name: "mqtt",
    needs: [tools.mosquitto, tools.linux],
    async setUp() {
      const url = `mqtt://${HOST}:${(await mosquitto(tools.mosquitto.path)).port}`;
      const agent = await publishTo(url);
      const memory = memoryOf(agent, 1);
      return {
        async xrce() {
          const [since, before] = [performance.now(), cpuMicros(agent.pid)];
          const figures = await start([...node("load/mqtt-pubsub.js"), url, 8 * seconds]).result();
          const cpu = (cpuMicros(agent.pid) - before) / 10 / (performance.now() - since);
          return { ...figures, cpu, ...(await memory()) };
        },
      };
    },
    rows: loadRows("MQTT bridge"),
  };
}

function restarting({ tools }) {
  const { path } = tools.mosquitto;
  return {
    name: "mqtt-restart",
    needs: [tools.mosquitto],
    async setUp() {
      let broker = await mosquitto(path);
      const agent = await publishTo(`mqtt://${HOST}:${broker.port}`);
      await agent.logged(/is up/);
      const peer = {
        down: /is down/,
        up: /is up/,
        stop: () => broker.stop(),
        start: async () => (broker = await mosquitto(path, broker.port)),
      };
      return { xrce: () => restart(agent, peer) };
    },
    rows: restartRows("the MQTT broker"),
  };
}

function publishTo(url) {
  // With these no change is sampled away, so each one can be accounted for.
  const mqtt = { url, nodes: ["counters"], interval: 0, deltaFrames: true, keyFrameCount: 100 };
  return agentWith({ nodes: { counters: COUNTERS }, mqtt });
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
