import { mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { inRoot } from "./workspace.js";

const POLL_MS = 100;
/** A lock this old is stale even if its process id is in use, because the id has been reused. */
const ABANDONED_MS = 10 * 60_000;

/** Runs `work` while no other process does. The lock of a process that has died is taken over. */
export function withLock(file, work) {
  const path = inRoot(file);
  mkdirSync(dirname(path), { recursive: true });
  for (let attempt = 0; !take(path); attempt++) {
    if (attempt === 10) console.error(`Waiting for the process named in ${file}...`);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, POLL_MS);
    if (isAbandoned(path)) rmSync(path, { force: true });
  }
  // A failed step may end the process without unwinding.
  const release = () => rmSync(path, { force: true });
  process.once("exit", release);
  try {
    return work();
  } finally {
    process.off("exit", release);
    release();
  }
}

function take(path) {
  try {
    writeFileSync(path, String(process.pid), { flag: "wx" });
    return true;
  } catch (error) {
    if (error.code === "EEXIST") return false;
    throw error;
  }
}

function isAbandoned(path) {
  try {
    const holder = Number(readFileSync(path, "utf8"));
    if (holder) process.kill(holder, 0); // only asks whether it lives
    return holder === process.pid || Date.now() - statSync(path).mtimeMs > ABANDONED_MS;
  } catch (error) {
    return error.code === "ESRCH";
  }
}
