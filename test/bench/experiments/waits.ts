/** How long XRCE waits while a bridge is busy with its peer. */
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { connect } from "../../../dist/client.js";
import { PATIENCE_MS } from "../processes.ts";
import { HOST, PING } from "../servers.ts";

/** The agent answers a sender without a session at most a hundred times a second. */
const PING_PAUSE_MS = 11;
const STATUS_PAUSE_MS = 300;
const AFTERMATH_MS = 1000;
const LONGEST_WAIT = { atMost: 50, absolute: true };

/** Pings the agent until `work` is done, and returns the longest that an answer took. */
export async function longestPing({ port }, work) {
  const socket = createSocket("udp4");
  let [longest, done] = [0, false];
  work.finally(() => (done = true)).catch(() => {});
  try {
    while (!done) {
      const since = performance.now();
      socket.send(PING, port, HOST);
      await once(socket, "message", { signal: AbortSignal.timeout(PATIENCE_MS) });
      longest = Math.max(longest, performance.now() - since);
      await sleep(PING_PAUSE_MS);
    }
  } finally {
    socket.close();
  }
  await work;
  return longest;
}

/** Waits until `isDone` holds for the agent's status. */
export async function untilStatus({ port }, isDone) {
  const client = await connect(`udp://${HOST}:${port}`);
  try {
    for (
      const end = performance.now() + PATIENCE_MS;
      !isDone(await client.status());
      await sleep(STATUS_PAUSE_MS)
    )
      if (performance.now() > end) throw new Error("the agent's status did not change");
  } finally {
    await client.close();
  }
}

/** The figures of `restartRows`. `stop` and `start` act on the agent's peer. */
export async function restart(agent, { stop, start }) {
  async function disturb() {
    await stop();
    await untilStatus(agent, ({ health }) => health === "degraded");
    await sleep(AFTERMATH_MS);
    await start();
    await untilStatus(agent, ({ health }) => health === "ok");
    await sleep(AFTERMATH_MS);
  }
  const since = performance.now();
  const disturbed = await longestPing(agent, disturb());
  return { disturbed, undisturbed: await longestPing(agent, sleep(performance.now() - since)) };
}

export function restartRows(peer) {
  return [
    waitRow(`while ${peer} restarts`, "disturbed"),
    { work: "Longest ping in as long a time without a restart", unit: "ms", figure: "undisturbed" },
  ];
}

export function waitRow(when, figure) {
  return { work: `Longest ping ${when}`, unit: "ms", figure, target: LONGEST_WAIT };
}
