// Builds dist/, which makes the root an ordinary npm package:
//
//   dist/client.js, dist/client.d.ts, ...   one line each, re-exporting an entry point
//   dist/node_modules/@xrce/NAME/           the packages, where they find each other without links
import { cpSync, rmSync } from "node:fs";
import { whenChanged } from "./fingerprint.js";
import { run, toStderr } from "./run.js";
import { filesIn, inRoot, packages, rootManifest, writeJson, writeText } from "./workspace.js";

export const compiler = inRoot("node_modules/typescript/bin/tsc");

/** What bin/xrce.js imports. The root does not export it. */
const COMMAND = "./dist/agent/cli.js";

/** A project of its own, so that only the page sees a browser's types, and it does not see Node's. */
const CONSOLE_PAGE = "agent/src/console/page";

/** Type-checks and compiles the source, if it has changed. */
export function build() {
  whenChanged({ inputs: buildInputs(), output: "dist" }, () => {
    console.error("Building xrce...");
    run(process.execPath, [compiler, "--build", inRoot("."), inRoot(CONSOLE_PAGE)], toStderr);
    rmSync(inRoot("dist"), { recursive: true, force: true });
    for (const member of packages) assemble(member);
    for (const target of [...Object.values(rootManifest.exports), COMMAND]) reExport(target);
  });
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

function assemble({ folder, manifest }) {
  const home = `dist/node_modules/${manifest.name}`;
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
}

/** Makes ./dist/NAME.js stand for @xrce/NAME. Any other export of the root is a plain file. */
function reExport(target) {
  const name = target.match(/^\.\/dist\/(.+)\.js$/)?.[1];
  if (!name) return;
  for (const extension of ["js", "d.ts"])
    writeText(`dist/${name}.${extension}`, `export * from "@xrce/${name}";\n`);
}
