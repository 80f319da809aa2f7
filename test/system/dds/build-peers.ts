import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";

const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "xrce");
const STRICT = "-Wall -Wextra -Werror";

/** Each script runs in an empty folder, finds the sources in $SRC, and leaves `peer`. */
const RECIPES = {
  fast: {
    sources: ["fast-peer.cpp", "fast-messages.hpp", "protocol.h"],
    script: `g++ -std=c++17 ${STRICT} "$SRC/fast-peer.cpp" -o peer -lfastrtps -lfastcdr -pthread`,
  },
  cyclone: {
    sources: ["cyclone-peer.c", "messages.idl", "protocol.h"],
    // rmw_cyclonedds advertises no XTypes information, which -t leaves out.
    script: `idlc -t "$SRC/messages.idl" &&
      gcc -std=gnu2x ${STRICT} -I. "$SRC/cyclone-peer.c" messages.c -o peer -lddsc -pthread`,
  },
};

const builds = {};

/** The path of a peer's program, which is compiled the first time that its sources are seen. */
export function buildPeer(vendor) {
  return (builds[vendor] ??= build(vendor));
}

async function build(vendor) {
  const { sources, script } = RECIPES[vendor];
  const hash = createHash("sha256").update(script);
  for (const source of sources) hash.update(readFileSync(join(import.meta.dirname, source)));
  const program = join(CACHE, `${vendor}-peer-${hash.digest("hex").slice(0, 12)}`);
  if (existsSync(program)) return program;

  // Only a whole program gets the name, so several processes may build at once.
  mkdirSync(CACHE, { recursive: true });
  const work = mkdtempSync(`${program}-`);
  try {
    const env = { ...process.env, SRC: import.meta.dirname };
    await promisify(execFile)("sh", ["-c", script], { cwd: work, env });
    renameSync(join(work, "peer"), program);
  } finally {
    rmSync(work, { recursive: true });
  }
  return program;
}
