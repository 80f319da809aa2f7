import { strictEqual } from "node:assert";
import { setTimeout as sleep } from "node:timers/promises";
import { cbor, connect, openLink, XrceError } from "@xrce/client";

const BOARDS = 8;
const SAMPLE_PERIOD_MS = 100;
const VISIT_PERIOD_MS = 333;
/** After this silence the agent gives up a visitor that has vanished. */
const LIVELINESS_MS = 3000;
const PATIENT = { timeout: 60_000 };

/** Runs the whole load until `running` says no. `onLatency` gets the delay of each sample of a board. */
export async function applyLoad(urls, running, onLatency) {
  const counts = { samples: 0, reconnections: 0, visitors: 0, vanished: 0 };
  const observer = await connect(urls[0], PATIENT);
  await observer.serve("echo", (request) => request);
  const samples = await observer.subscribe("field", { type: cbor });
  const expected = new Array(BOARDS).fill(0);

  const observe = async () => {
    for await (const [board, index, sentAt] of samples) {
      strictEqual(index, expected[board]++, `board ${board}'s samples are not whole and in order`);
      onLatency(performance.now() - sentAt);
    }
  };
  const generate = async () => {
    const boards = expected.map((_, board) => runBoard(urls[board % urls.length], board, running, counts));
    await Promise.all([...boards, receiveVisitors(urls, running, counts)]);
    await sleep(LIVELINESS_MS);
    await observer.close();
  };
  await Promise.all([observe(), generate()]);
  strictEqual(
    expected.reduce((sum, count) => sum + count),
    counts.samples,
    "the last samples never arrived",
  );
  return counts;
}

/** Writes at 10 Hz. Each second one board reconnects: by turns to a new session, and after a broken link. */
async function runBoard(url, board, running, counts) {
  const ticksPerSecond = 1000 / SAMPLE_PERIOD_MS;
  let link, client, publisher;
  const boot = async () => {
    client = await connect(async () => (link = await openLink(url)), { ...PATIENT, key: 1 + board });
    publisher = await client.publisher("field", { type: cbor });
  };
  await boot();
  for (let index = 0; running(); index++, counts.samples++) {
    await publisher.write([board, index, performance.now()]);
    await sleep(SAMPLE_PERIOD_MS);
    const round = (index / ticksPerSecond - board) / BOARDS;
    if (!Number.isInteger(round)) continue;
    counts.reconnections++;
    if (round % 2 === 0) {
      await client.close();
      await boot();
    } else {
      await link.close();
      link.onClose(new XrceError("LINK_FAILED", "the cable was pulled"));
    }
  }
  await client.close();
}

async function receiveVisitors(urls, running, counts) {
  const present = new Set();
  for (; running(); await sleep(VISIT_PERIOD_MS)) {
    const number = counts.visitors++;
    const vanishes = number % 2 === 1;
    const visiting = visit(urls[number % urls.length], number, vanishes).then(() => present.delete(visiting));
    present.add(visiting);
    counts.vanished += Number(vanishes);
  }
  await Promise.all(present);
}

/** Uses a little of everything, under names that nobody used before. */
async function visit(url, number, vanishes) {
  const link = await openLink(url);
  const client = await connect(link, { ...PATIENT, livelinessTimeout: LIVELINESS_MS });
  const options = { type: cbor, durability: "transient-local", depth: 2 };
  await (await client.publisher(`visitor/${number}`, options)).write(number);
  strictEqual(await (await client.subscribe(`visitor/${number}`, options)).take(), number);
  await client.subscribe("field", { type: cbor });
  strictEqual((await client.request("echo", Uint8Array.of(number)))[0], number & 0xff);

  const pump = await client.node("pump");
  strictEqual(await pump.call("double", number), 2 * number);
  const turns = pump.watch("turns");
  await turns.take();
  await turns.take();

  await client.serve(`stuck/${number}`, () => new Promise(() => {}));
  client.request(`stuck/${number}`, new Uint8Array(100)).catch(() => {});
  await client.ping();
  // With its link closed, the client's farewell reaches nobody.
  if (vanishes) await link.close();
  await client.close({ timeout: vanishes ? 0 : PATIENT.timeout });
}
