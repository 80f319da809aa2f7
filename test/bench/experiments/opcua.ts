/** What the OPC UA server and driver carry over an encrypted channel, and how long XRCE waits meanwhile. */
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { copyFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { AGENT_OBJECT, encodeControl, NO_SESSION } from "@xrce/protocol";
import { connect } from "../../../dist/client.js";
import { cpuMicros, residentMegabytes } from "../load/usage.js";
import { node, PATIENCE_MS, start, temporaryFolder } from "../processes.ts";
import { freeTcpPort, HOST, ourAgent } from "../servers.ts";

const [VARIABLES, PER_SECOND] = [1000, 10_000];
const PING = encodeControl(NO_SESSION, { type: "GET_INFO", requestId: 10, objectId: AGENT_OBJECT, mask: 2 });
/** The agent answers a sender without a session at most a hundred times a second. */
const PING_PAUSE_MS = 12;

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
  ];
}

function carrying({ tools, seconds }, name, title, arrange) {
  const work = `${title}, 10,000 changes a second`;
  return {
    name,
    needs: [tools.linux],
    async setUp() {
      const { agent, url, more } = await arrange();
      let warm;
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
          const memory = residentMegabytes(agent.pid);
          return { ...figures, cpu, memory, growth: (100 * memory) / (warm ??= memory) };
        },
      };
    },
    rows: [
      { work: `${work}: received`, unit: "/s", figure: "rate", target: { atLeast: 9900, absolute: true } },
      { work: `${work}: share of a core`, unit: "%", figure: "cpu" },
      { work: `${work}: resident memory`, unit: "MB", figure: "memory" },
      {
        work: `${work}: memory, of that after warm-up`,
        unit: "%",
        figure: "growth",
        target: { atMost: 105, absolute: true },
      },
    ],
  };
}

function starting({ tools }) {
  async function measure() {
    const server = await startServer();
    const driver = await startDriver(server);
    const browsing = await longestWait(driver, ({ nodes }) => nodes[0].status === "online");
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
      { work: "Longest ping while the server starts", unit: "ms", figure: "loading" },
      { work: "Longest ping while the driver takes on 1,000 variables", unit: "ms", figure: "browsing" },
    ],
  };
}

function agentWith(settings) {
  const config = join(temporaryFolder(), "xrce.json");
  writeFileSync(config, JSON.stringify({ version: 1, ...settings }));
  return ourAgent("-c", config);
}

/** Its clients share its folder, and so its certificate, which only has to trust itself. */
async function startServer() {
  const [certificates, port, since] = [temporaryFolder(), await freeTcpPort(), performance.now()];
  const counters = {
    module: node("load/mqtt-counters.js")[1],
    options: { variables: VARIABLES, perSecond: PER_SECOND },
  };
  const agent = await agentWith({
    nodes: { counters },
    opcua: { listen: port, certificates, security: ["encrypt"] },
  });
  const wait = await longestWait(agent, ({ bridges }) => bridges.length > 0);
  copyFileSync(join(certificates, "own/certs/certificate.pem"), join(certificates, "trusted/certs/own.pem"));
  return {
    agent,
    certificates,
    url: `opc.tcp://${HOST}:${port}`,
    longestWait: wait,
    readyMs: performance.now() - since,
  };
}

function startDriver({ url, certificates }) {
  const options = { url, certificates, root: "counters", samplingInterval: 0 };
  return agentWith({ nodes: { plc: { driver: "opcua", options } } });
}

/** Pings the agent until `isDone` holds for its status, and returns the longest that an answer took. */
async function longestWait({ port }, isDone) {
  const socket = createSocket("udp4");
  let longest = 0;
  try {
    for (let pings = 1; pings % 40 !== 0 || !isDone(await statusOf(port)); pings++) {
      const since = performance.now();
      socket.send(PING, port, HOST);
      await once(socket, "message", { signal: AbortSignal.timeout(PATIENCE_MS) });
      longest = Math.max(longest, performance.now() - since);
      if (pings * PING_PAUSE_MS > PATIENCE_MS) throw new Error("OPC UA did not start");
      await sleep(PING_PAUSE_MS);
    }
    return longest;
  } finally {
    socket.close();
  }
}

async function statusOf(port) {
  const client = await connect(`udp://${HOST}:${port}`);
  return client.status().finally(() => client.close());
}
