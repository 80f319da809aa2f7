/**
 * node-opcua takes seconds to load, and holds its event loop for as long over nodesets, keys and large
 * requests. So only worker threads import it. This file, `remote`, `outbox` and `security` do not.
 */
import { createRequire } from "node:module";
import { Worker } from "node:worker_threads";
import { XrceError } from "@xrce/protocol";

const PACKAGE = "node-opcua";
const VERSION = "2.182.2";

/** Past this a thread ends, where otherwise its peers could take the whole agent's memory. */
const MAX_HEAP_MIB = 1024;
/** V8 would let short-lived objects take 48 MiB. */
const YOUNG_HEAP_MIB = 16;

export function requirePackage(): void {
  try {
    createRequire(import.meta.url).resolve(PACKAGE);
  } catch (cause) {
    const remedy = `run "npm install ${PACKAGE}@${VERSION}" beside xrce, with -g if xrce is global`;
    throw new XrceError("UNSUPPORTED", `OPC UA needs a package that is not installed; ${remedy}`, { cause });
  }
}

/** Runs the compiled `worker.js` of a folder, also when this file runs from source. */
export function startThread(folder: string): Worker {
  const worker = new Worker(new URL(`../../dist/${folder}/worker.js`, import.meta.url), {
    execArgv: [],
    resourceLimits: { maxOldGenerationSizeMb: MAX_HEAP_MIB, maxYoungGenerationSizeMb: YOUNG_HEAP_MIB },
    stdout: true,
    stderr: true,
  });
  // What the package prints can quote whole requests, with their passwords.
  worker.stdout.resume();
  worker.stderr.resume();
  return worker;
}
