// Builds dist/, which makes the root an ordinary npm package:
//
//   dist/client.js, dist/client.d.ts, ...   one line each, re-exporting an entry point
//   dist/node_modules/@xrce/NAME/           the packages, where they find each other without links
import { cpSync, existsSync, renameSync, rmSync } from "node:fs";
import { whenChanged } from "./fingerprint.js";
import { withLock } from "./lock.js";
import { run, toStderr } from "./run.js";
import { filesIn, inRoot, packages, rootManifest, writeJson, writeText } from "./workspace.js";

export const compiler = inRoot("node_modules/typescript/bin/tsc");

/** What bin/xrce.js imports. The root does not export it. */
const COMMAND = "./dist/agent/cli.js";

const SCHEMA = "agent/src/cli/config/xrce.schema.json";

/** The console's page is a TypeScript project of its own, so that it alone sees the browser's types, and not Node's. */
const CONSOLE_PAGE = "agent/src/console/page";

/** Builds are put together here, so that dist/ stays whole for whoever is running from it. */
const WORKSHOP = ".build";
const NEXT = `${WORKSHOP}/next`;
const PREVIOUS = `${WORKSHOP}/previous`;

/** Type-checks and compiles the source, if it has changed. */
export function build() {
  withLock(`${WORKSHOP}/lock`, () => whenChanged({ inputs: buildInputs(), output: "dist" }, compile));
}

function compile() {
  console.error("Building xrce...");
  const flags = ["--build", ...(hasPeers() ? [] : ["--noCheck"])];
  run(process.execPath, [compiler, ...flags, inRoot("."), inRoot(CONSOLE_PAGE)], toStderr);
  remove(NEXT);
  run(process.execPath, [inRoot("scripts/lib/bundle.js"), ...packages.map(assemble)], toStderr);
  for (const target of [...Object.values(rootManifest.exports), COMMAND]) reExport(target);
  cpSync(inRoot(SCHEMA), inRoot(NEXT, "xrce.schema.json"));
  swapIn();
}

/** An install from git lacks the optional peers, and without their types it can compile but not check. */
function hasPeers() {
  return Object.keys(rootManifest.peerDependencies).every((name) => existsSync(inRoot("node_modules", name)));
}

/** A folder cannot be renamed over a full one, so dist/ is absent for the instant between two renames. */
function swapIn() {
  remove(PREVIOUS);
  if (existsSync(inRoot("dist"))) renameSync(inRoot("dist"), inRoot(PREVIOUS));
  renameSync(inRoot(NEXT), inRoot("dist"));
  remove(PREVIOUS);
}

function remove(folder) {
  rmSync(inRoot(folder), { recursive: true, force: true });
}

function buildInputs() {
  const below = (folder) => filesIn(folder).map((file) => `${folder}/${file}`);
  return [
    "package.json",
    "pnpm-lock.yaml",
    "tsconfig.base.json",
    ...below("scripts/lib"),
    ...packages.flatMap(({ folder }) => [
      `${folder}/package.json`,
      `${folder}/tsconfig.json`,
      ...below(`${folder}/src`),
    ]),
  ];
}

/** Returns the folder that it filled. */
function assemble({ folder, manifest }) {
  const home = `${NEXT}/node_modules/${manifest.name}`;
  const { name, type, sideEffects, exports, imports } = manifest;
  writeJson(`${home}/package.json`, {
    name,
    version: rootManifest.version,
    type,
    sideEffects,
    exports,
    imports,
  });

  // Going by the source leaves out what the compiler once made of files that have since been deleted.
  for (const file of filesIn(`${folder}/src`)) {
    const copy = (from, path) => cpSync(inRoot(folder, from, path), inRoot(home, "dist", path));
    if (/(?<!\.d)\.tsx?$/.test(file)) {
      copy("dist", file.replace(/tsx?$/, "js"));
      copy("dist", file.replace(/tsx?$/, "d.ts"));
    } else if (!file.endsWith("tsconfig.json")) {
      copy("src", file); // a static file keeps its place beside the code that reads it
    }
  }
  return home;
}

/** Makes ./dist/NAME.js stand for @xrce/NAME. Any other export of the root is a plain file. */
function reExport(target) {
  const name = target.match(/^\.\/dist\/(.+)\.js$/)?.[1];
  if (!name) return;
  for (const extension of ["js", "d.ts"])
    writeText(`${NEXT}/${name}.${extension}`, `export * from "@xrce/${name}";\n`);
}
