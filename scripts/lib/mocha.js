import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { availableParallelism } from "node:os";
import { run, tool } from "./run.js";
import { filesIn, inRoot } from "./workspace.js";

const STRICT = ["--forbid-only", "--forbid-pending", "--fail-zero"];
const MAX_PROCESSES = 4;

/** Every test file, as a path relative to test/. */
export function testFiles() {
  const areas = readdirSync(inRoot("test"), { withFileTypes: true }).filter(
    (entry) => entry.isDirectory() && entry.name !== "node_modules",
  );
  return areas
    .flatMap(({ name }) => filesIn(`test/${name}`).map((file) => `${name}/${file}`))
    .filter((file) => file.endsWith(".test.ts"));
}

/**
 * Runs these files of test/ in one mocha process for each core, since tests mostly wait. With arguments
 * of its own for mocha, this script runs only one. `wrapper` is a command to run each process under.
 */
export async function mocha(files, wrapper = []) {
  const [command, ...args] = [...wrapper, ...tool("mocha"), ...STRICT, ...process.argv.slice(2)];
  const cwd = inRoot("test");
  const processes =
    process.argv.length > 2 ? 1 : Math.min(availableParallelism(), MAX_PROCESSES, files.length);
  if (processes <= 1) return run(command, [...args, ...files], { cwd });

  const filesOf = (share) => files.toSorted().filter((_, index) => index % processes === share);
  const runs = Array.from({ length: processes }, (_, share) =>
    start(command, [...args, ...filesOf(share)], cwd),
  );
  let failed = 0;
  for (const { show, ended } of runs) {
    show();
    if ((await ended) !== 0) failed++;
  }
  if (failed === 0) return;
  console.error(`Tests failed in ${failed} of the ${processes} runs above.`);
  process.exitCode = 1;
}

/** Starts a process and holds its output back until `show` is called, so that parallel reports do not mix. */
function start(command, args, cwd) {
  const child = spawn(command, args, { cwd, stdio: ["ignore", "pipe", "pipe"] });
  const kept = [];
  let write = (chunk) => kept.push(chunk);
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => write(chunk));
  return {
    ended: once(child, "close").then(([code]) => code),
    show() {
      write = (chunk) => process.stdout.write(chunk);
      kept.forEach(write);
    },
  };
}
