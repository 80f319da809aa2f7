/** What the OPC UA server and driver carry over an encrypted channel, and how long XRCE waits meanwhile. */
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { cpuMicros } from "../load/usage.js";
import { launch, node, start, temporaryFolder } from "../processes.ts";
import { freeTcpPort, HOST } from "../servers.ts";
import { agentWith, COUNTERS, loadRows, memoryOf, VARIABLES } from "./bridge-load.ts";
import { longestPing, restart, restartRows, waitRow } from "./waits.ts";

const ONLINE = /plc is online/;
const FOR_GOOD_SECONDS = 86_400;

export function opcua(setting) {
  return [
    carrying(setting, "opcua-server", "OPC UA server", async () => {
      const { agent, url, certificates } = await startServer();
      return { agent, url, more: [certificates] };
    }),
    carrying(setting, "opcua-driver", "OPC UA driver", async () => {
      const agent = await startDriver(await startServer());
      return { agent, url: `udp://${HOST}:${agent.port}`, more: [] };
    }),
    starting(setting),
    restarting(),
  ];
}

function carrying({ tools, seconds }, name, title, arrange) {
  return {
    name,
    needs: [tools.linux],
    async setUp() {
      const { agent, url, more } = await arrange();
      const memory = memoryOf(agent, 2);
      let warm = false;
      return {
        async xrce() {
          // The first round is the warm-up, in which the heaps find their size.
          const duration = (warm ? 6 : 30) * seconds;
          const load = start([...node("load/opcua-counters.js"), url, duration, VARIABLES, ...more]);
          const usage = [];
          const timer = setInterval(() => usage.push(cpuMicros(agent.pid)), 100);
          const figures = await load.result().finally(() => clearInterval(timer));
          // Of the time at the end, in which every variable was being followed.
          const steady = usage.slice(-Math.max(2, 10 * duration));
          const cpu = (steady.at(-1) - steady[0]) / (steady.length - 1) / 1000;
          warm = true;
          return { ...figures, cpu, ...(await memory()) };
        },
      };
    },
    rows: loadRows(title),
  };
}

function starting({ tools }) {
  async function measure() {
    const server = await startServer();
    const driver = await startDriver(server);
    const browsing = await longestPing(driver, driver.logged(ONLINE));
    await Promise.all([driver.stop(), server.agent.stop()]);
    return { firstPing: server.agent.startMs, ready: server.readyMs, loading: server.longestWait, browsing };
  }
  return {
    name: "opcua-start",
    needs: [tools.linux],
    setUp: () => ({ xrce: measure }),
    rows: [
      {
        work: "With --opcua: start to first ping",
        unit: "ms",
        figure: "firstPing",
        target: { atMost: 1000, absolute: true },
      },
      { work: "With --opcua: start to serving OPC UA", unit: "ms", figure: "ready" },
      waitRow("while the server starts", "loading"),
      waitRow("while the driver takes on 1,000 variables", "browsing"),
    ],
  };
}

function restarting() {
  return {
    name: "opcua-restart",
    async setUp() {
      let server = await startServer();
      const driver = await startDriver(server);
      launch([
        ...node("load/opcua-counters.js"),
        `udp://${HOST}:${driver.port}`,
        FOR_GOOD_SECONDS,
        VARIABLES,
      ]);
      await driver.logged(ONLINE);
      // The client subscribes meanwhile.
      await sleep(2000);
      const peer = {
        down: /plc is offline/,
        up: ONLINE,
        stop: () => server.agent.stop(),
        start: async () => (server = await startServer(server)),
      };
      return { xrce: () => restart(driver, peer) };
    },
    rows: restartRows("the driver's server"),
  };
}

/** Its clients share its folder, and so its certificate, which only has to trust itself. */
async function startServer({ certificates = temporaryFolder(), port } = {}) {
  port ??= await freeTcpPort();
  const since = performance.now();
  const agent = await agentWith({
    nodes: { counters: COUNTERS },
    opcua: { listen: port, certificates, security: ["encrypt"] },
  });
  const wait = await longestPing(agent, agent.logged(/Serving OPC UA/));
  copyFileSync(join(certificates, "own/certs/certificate.pem"), join(certificates, "trusted/certs/own.pem"));
  return {
    agent,
    certificates,
    port,
    url: `opc.tcp://${HOST}:${port}`,
    longestWait: wait,
    readyMs: performance.now() - since,
  };
}

function startDriver({ url, certificates }) {
  const options = { url, certificates, root: "counters", samplingInterval: 0 };
  return agentWith({ nodes: { plc: { driver: "opcua", options } } });
}
