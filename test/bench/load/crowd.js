// Many boards at once: HOST PORT idle BOARDS | HOST PORT sessions BOARDS PID | HOST PORT fan-out BOARDS PID DELIVERIES
import { Board } from "./board.js";
import { check, deferred, samplesOf } from "./samples.js";
import { cpuMicros } from "./usage.js";

/** Few enough that no agent's socket overflows. */
const AT_ONCE = 16;

const [host, port, mode, ...numbers] = process.argv.slice(2);
const [count, agentPid, deliveries] = numbers.map(Number);
const samples = samplesOf(32);
const boards = Array.from({ length: count }, () => new Board());
let nextKey = 0xb000_0000;

async function forEachBoard(work) {
  const queue = boards.entries();
  async function worker() {
    for (const [index, board] of queue) await work(board, index);
  }
  await Promise.all(Array.from({ length: AT_ONCE }, worker));
}

async function join(board, topic, roles) {
  await board.open(host, Number(port), nextKey++);
  await board.join(topic, roles);
}

/** Writes one sample, and waits until each reader has it. */
async function deliver(writer, readers, index) {
  const arrived = deferred();
  const waiting = new Set(readers);
  for (const reader of readers) {
    reader.onSample = (bytes) => {
      check(waiting.delete(reader) && samples.matches(bytes, index), "a sample");
      if (waiting.size === 0) arrived.resolve();
    };
  }
  await Promise.all([writer.write(samples.make(index)), arrived.promise]);
}

async function agentMicros(work) {
  const before = cpuMicros(agentPid);
  await work();
  return cpuMicros(agentPid) - before;
}

const MODES = {
  /** The open sockets keep it running. */
  async idle() {
    await forEachBoard((board, index) => join(board, `bench/${index}`, { reads: true }));
    return "ready";
  },

  async sessions() {
    const micros = await agentMicros(async () => {
      await forEachBoard((board, index) => join(board, `bench/${index}`, { reads: true, writes: true }));
      await forEachBoard((board, index) => deliver(board, [board], index));
      await forEachBoard((board) => board.close());
    });
    return { cost: micros / count, received: count };
  },

  async "fan-out"() {
    const writer = new Board();
    await join(writer, "bench/fan-out", { writes: true });
    await forEachBoard((board) => join(board, "bench/fan-out", { reads: true }));
    const writes = Math.ceil(deliveries / count);
    const micros = await agentMicros(async () => {
      for (let index = 0; index < writes; index++) await deliver(writer, boards, index);
    });
    await Promise.all([writer.close(), forEachBoard((board) => board.close())]);
    return { cost: micros / (writes * count), received: writes * count };
  },
};

console.log(JSON.stringify(await MODES[mode]()));
