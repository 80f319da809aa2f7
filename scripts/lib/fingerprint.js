import { createHash } from "node:crypto";
import { existsSync, readFileSync, rmSync } from "node:fs";
import { inRoot, writeText } from "./workspace.js";

/**
 * Runs `make` unless `output` was last made from these same `inputs`.
 * The record lies inside `output`, so deleting that folder starts afresh.
 */
export function whenChanged({ inputs, output }, make) {
  const hash = createHash("sha256");
  for (const file of inputs) hash.update(`${file}\0`).update(readFileSync(inRoot(file)));
  const fingerprint = hash.digest("hex");

  const record = inRoot(output, ".fingerprint");
  if (existsSync(record) && readFileSync(record, "utf8") === fingerprint) return;
  rmSync(record, { force: true });
  make();
  writeText(record, fingerprint);
}
