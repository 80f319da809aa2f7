/** One agent's throughput with its console open in Chromium, and closed. */
import { setTimeout as sleep } from "node:timers/promises";
import { connect } from "../../../dist/client.js";
import { launch, temporaryFolder } from "../processes.ts";
import { freeTcpPort, HOST, ourAgent, until } from "../servers.ts";
import { stream, udpClient } from "./loads.ts";

const POLL_MS = 200;
/** Chromium goes on starting for seconds after it has shown a page, be that an empty one. */
const SETTLE_MS = 3000;
const BROWSER_FLAGS = [
  "--headless",
  "--disable-gpu",
  "--disable-background-networking",
  "--no-proxy-server",
  `--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE ${HOST}`,
  // Without it, a headless browser quits once the page has loaded.
  "--remote-debugging-port=0",
  ...(process.getuid?.() === 0 ? ["--no-sandbox"] : []),
];

export function consoleCost({ tools, seconds }) {
  const versus = "console closed";
  return {
    name: "console",
    needs: [tools.chromium, tools.linux],
    async setUp() {
      const port = await freeTcpPort();
      const agent = await ourAgent("--console", port, "--node", "d=dummy");
      const load = { generator: udpClient(agent), size: 32, more: ["--agent-pid", agent.pid] };

      async function measure() {
        const figures = await stream({ ...load, seconds: 2 * seconds });
        return { ...figures, cost: figures.cpuMicros / figures.received };
      }
      async function measureWhileOpen() {
        const profile = `--user-data-dir=${temporaryFolder()}`;
        // Not through Playwright, which would be told of every WebSocket message.
        const browser = launch([tools.chromium.path, ...BROWSER_FLAGS, profile, `http://${HOST}:${port}/`]);
        await until(browser, () => hasConsole(agent), POLL_MS);
        await sleep(SETTLE_MS);
        const figures = await measure();
        if (!(await hasConsole(agent))) throw new Error("The console lost its connection under load");
        await browser.stop("SIGTERM");
        return figures;
      }
      return { xrce: measureWhileOpen, [versus]: measure };
    },
    rows: [
      {
        work: "Console open: samples of 32 B",
        unit: "/s",
        figure: "rate",
        versus,
        target: { atLeast: 0.95 },
      },
      { work: "Console open: agent CPU per sample", unit: "µs", figure: "cost", versus },
    ],
  };
}

async function hasConsole({ port }) {
  const client = await connect(`udp://${HOST}:${port}`);
  const { clients } = await client.status().finally(() => client.close());
  return clients.some(({ name, attached }) => name === "console" && attached);
}
