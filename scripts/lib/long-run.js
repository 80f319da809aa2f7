import { run, tool } from "./run.js";
import { inRoot } from "./workspace.js";

/** Runs test/AREA/main.ts with this script's arguments. It is bundled first, because code runs slower through tsx. */
export function longRun(area) {
  const bundle = inRoot(`test/node_modules/.cache/${area}.mjs`);
  run(tool("esbuild"), [
    inRoot("test", area, "main.ts"),
    `--outfile=${bundle}`,
    "--bundle",
    "--platform=node",
    "--format=esm",
    "--packages=external",
    "--tsconfig-raw={}",
    "--log-level=warning",
  ]);
  run(process.execPath, [bundle, ...process.argv.slice(2)], { cwd: inRoot("test") });
}
