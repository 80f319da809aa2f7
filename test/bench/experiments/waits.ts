/** How long XRCE waits while a bridge is busy with its peer. The log tells when, since asking for the status is work too. */
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { PATIENCE_MS } from "../processes.ts";
import { HOST, PING } from "../servers.ts";

/** The agent answers a sender without a session at most a hundred times a second. */
const PING_PAUSE_MS = 11;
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

/** The figures of `restartRows`. `stop` and `start` act on the peer, and the agent then logs `down` and `up`. */
export async function restart(agent, { stop, start, down, up }) {
  async function disturb() {
    await stop();
    await agent.logged(down);
    await sleep(AFTERMATH_MS);
    await start();
    await agent.logged(up);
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
