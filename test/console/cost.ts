/** Measures how much of the agent's one thread an open console takes, and so of its throughput. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { createAgent, defineNode, memoryTransport } from "../../dist/agent.js";
import { connect } from "../../dist/client.js";
import { consoleListener, LOOPBACK } from "./support.ts";

const SETTLE_MS = 5000;
const MEASURE_MS = 20_000;
const NAMES = Array.from({ length: 12 }, (_, index) => `v${index}`);
const plant = defineNode({
  variables: Object.fromEntries(NAMES.map((name) => [name, { type: "f64", initial: 0 }])),
});

for (const load of [
  { clients: 10, hertz: 4 },
  { clients: 10, hertz: 20 },
  { clients: 10, hertz: 1000 },
  { clients: 2000, hertz: 4 },
]) {
  const [closed, open] = (await measure(load)).map((share) => `${(share * 100).toFixed(1)}%`);
  console.log(`${load.clients} clients, variables at ${load.hertz} Hz: ${closed} closed, ${open} open`);
}

async function measure({ clients, hertz }) {
  const memory = memoryTransport();
  await using agent = await createAgent({ listen: [memory.listen] });
  const url = await agent.listen(consoleListener(LOOPBACK));
  const node = agent.addNode("plant", plant);
  const changing = setInterval(() => NAMES.forEach((name) => node.set(name, Math.random())), 1000 / hertz);
  const crowd = [];
  while (crowd.length < clients) {
    crowd.push(await connect(memory.connect()));
    await crowd.at(-1).publisher(`topic${crowd.length}`);
  }

  const closed = await shareOfCore();
  const closeBrowser = openBrowser(url);
  const open = await shareOfCore();
  const wasOpen = (await agent.status()).clients.some(({ name }) => name === "console");
  clearInterval(changing);
  await Promise.all([closeBrowser(), ...crowd.map((client) => client.close())]);
  if (!wasOpen) throw new Error("the console did not connect");
  return [closed, open];
}

async function shareOfCore() {
  await sleep(SETTLE_MS);
  const before = process.cpuUsage();
  await sleep(MEASURE_MS);
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000 / MEASURE_MS;
}

/** Not through Playwright, which would handle every WebSocket message in this process. */
function openBrowser(url) {
  const profile = mkdtempSync(join(tmpdir(), "xrce-console-"));
  const flags = "--headless --disable-gpu --disable-background-networking --remote-debugging-port=0".split(
    " ",
  );
  if (process.getuid?.() === 0) flags.push("--no-sandbox");
  const browser = spawn("chromium", [...flags, `--user-data-dir=${profile}`, url], { stdio: "ignore" });
  const exited = once(browser, "exit");
  return async () => {
    browser.kill();
    await exited;
    rmSync(profile, { recursive: true, force: true, maxRetries: 5 });
  };
}
