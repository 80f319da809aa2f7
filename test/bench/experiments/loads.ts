import { setTimeout as sleep } from "node:timers/promises";
import { node, start } from "../processes.ts";
import { HOST } from "../servers.ts";

export const LOSS = 0.05;
/** The publisher outlasts the subscriber, whose clock starts later. */
const PUBLISHER_MARGIN_SECONDS = 0.2;

export const clientAt = (url) => [...node("load/client.js"), url];
export const udpClient = ({ port }) => clientAt(`udp://${HOST}:${port}`);

export function roundTrips(generator, count, ...more) {
  return start([...generator, "latency", 32, count, ...more]).result();
}

/** Runs a publisher and a subscriber, and returns what the subscriber saw. `more` is for both. */
export async function stream({ generator, subscriber = generator, size, seconds, more = [], settleMs = 0 }) {
  const reading = start([...subscriber, "subscribe", size, seconds, ...more]);
  await reading.line(); // "ready"
  await sleep(settleMs);
  const writing = start([...generator, "publish", size, seconds + PUBLISHER_MARGIN_SECONDS, ...more]);
  const [figures] = await Promise.all([reading.result(), writing.result()]);
  if (figures.received === 0) throw new Error(`No sample of ${size} B reached ${subscriber.join(" ")}`);
  const rate = figures.received / figures.seconds;
  return { ...figures, rate, megabytes: (rate * size) / 1e6 };
}
