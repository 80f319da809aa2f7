import { spawn, spawnSync } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { AGENT_OBJECT, encodeControl, NO_SESSION } from "@xrce/protocol";

export const HOST = "127.0.0.1";

const PING = encodeControl(NO_SESSION, { type: "GET_INFO", requestId: 10, objectId: AGENT_OBJECT, mask: 2 });
const PING_INTERVAL_MS = 20;
const PATIENCE_MS = 60_000;
const KEPT_STDERR = 2000;

const running = new Set();
process.on("exit", () => running.forEach((child) => child.kill("SIGKILL")));
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(1));

/** Starts a process that ends with the benchmark at the latest. */
function launch([command, ...args], stdout, timeout) {
  const child = spawn(command, args.map(String), { stdio: ["ignore", stdout, "pipe"], timeout });
  running.add(child);
  let complaint = "";
  child.stderr.on("data", (text) => (complaint = (complaint + text).slice(-KEPT_STDERR)));
  child.on("error", (error) => (complaint = error.message));
  const ended = new Promise((resolve) => child.on("close", (code, signal) => resolve(signal ?? code)));
  void ended.then(() => running.delete(child));
  const failure = async () => {
    const status = await ended;
    return new Error(`${[command, ...args].join(" ")} ended with ${status}: ${complaint.trim()}`);
  };
  return { child, ended, failure };
}

/** Starts a load generator, which ends by printing its figures as a line of JSON. */
export function start(command) {
  const { child, ended, failure } = launch(command, "pipe", PATIENCE_MS);
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  async function line() {
    const { done, value } = await lines.next();
    if (done) throw await failure();
    return value;
  }
  async function result() {
    const text = await line();
    if ((await ended) !== 0) throw await failure();
    return JSON.parse(text);
  }
  return { line, result };
}

/** Starts the command for a free UDP port, and waits until it answers a ping there. */
export async function startServer(commandFor) {
  const [socket, placeholder] = [await bindAnyPort(), await bindAnyPort()];
  const { port } = placeholder.address();
  await once(placeholder.close(), "close");

  const { child, ended, failure } = launch(commandFor(port), "ignore");
  let answered = false;
  socket.on("message", () => (answered = true));
  for (let waited = 0; !answered; waited += PING_INTERVAL_MS) {
    if (waited > PATIENCE_MS) child.kill("SIGKILL");
    if (!running.has(child)) throw await failure();
    socket.send(PING, port, HOST);
    await sleep(PING_INTERVAL_MS);
  }
  socket.close();
  return {
    port,
    stop() {
      child.kill("SIGKILL");
      return ended;
    },
  };
}

async function bindAnyPort() {
  const socket = createSocket("udp4").bind(0, HOST);
  await once(socket, "listening");
  return socket;
}

/** Runs this program again where there is only loopback. It returns only in there. */
export function enterPrivateNetwork() {
  if (process.env.XRCE_BENCH_IN_NAMESPACE) return;
  const self = [process.execPath, ...process.execArgv, ...process.argv.slice(1)];
  const { status, error } = spawnSync(
    "unshare",
    ["-rn", "sh", "-c", 'ip link set lo up && exec "$@"', "sh", ...self],
    {
      stdio: "inherit",
      env: { ...process.env, XRCE_BENCH_IN_NAMESPACE: "1" },
    },
  );
  if (error) throw new Error(`--reference needs Linux with unshare and ip: ${error.message}`);
  process.exit(status ?? 1);
}
