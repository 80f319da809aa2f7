/** `npm run fuzz -- [INPUTS] [SEED] [TARGET]`. It works in a thread, whose heap is capped and whose hangs can be seen. */
import { inspect } from "node:util";
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";
import { allTargets, fuzzTarget } from "./fuzz.ts";

const HEAP_MIB = 256;
const HANG_MS = 20_000;

if (isMainThread) supervise();
else await work(workerData);

function supervise() {
  const [total = 200_000, seed = 1] = process.argv.slice(2, 4).map(Number);
  if (![total, seed].every((number) => Number.isInteger(number) && number > 0)) {
    console.error("Usage: npm run fuzz -- [INPUTS] [SEED] [TARGET]");
    process.exit(2);
  }
  const step = new Int32Array(new SharedArrayBuffer(4));
  const worker = new Worker(new URL(import.meta.url), {
    workerData: { total, seed, only: process.argv[4] ?? "", step },
    resourceLimits: { maxOldGenerationSizeMb: HEAP_MIB, stackSizeMb: 1 },
  });
  worker.on("exit", (code) => (process.exitCode = code));
  // A busy thread's own console would hold its lines back.
  worker.on("message", (text) => process.stdout.write(text));
  let seen;
  setInterval(() => {
    if (seen === step[0]) throw new Error(`it hangs at step ${seen} of seed ${seed}`);
    seen = step[0];
  }, HANG_MS).unref();
}

async function work({ total, seed, only, step }) {
  // Stacks are a good part of the cost, and a target that is run alone has them.
  if (!only) Error.stackTraceLimit = 0;
  let all = 0;
  for (const target of await allTargets(total)) {
    if (!target.name.includes(only)) continue;
    const start = Date.now();
    parentPort.postMessage(target.name.padEnd(30));
    try {
      const { inputs, accepted } = await fuzzTarget(target, seed, (number) => (step[0] = number));
      const valid = accepted > 0 ? `, ${Math.round((100 * accepted) / inputs)}% accepted` : "";
      parentPort.postMessage(`${String(inputs).padStart(8)} inputs in ${Date.now() - start} ms${valid}\n`);
      all += inputs;
    } catch (error) {
      parentPort.postMessage(`${inspect(error)}\n`);
      process.exitCode = 1;
    }
  }
  parentPort.postMessage(`${all} inputs passed${process.exitCode ? ", but a target FAILED" : ""}\n`);
}
