// Run after changing a package's dependencies or entry points, or after adding a package.
import { driftedFiles } from "./lib/derived.js";
import { pnpmInstall } from "./lib/install.js";
import { run, tool } from "./lib/run.js";
import { writeJson } from "./lib/workspace.js";

const drifted = driftedFiles();
for (const { file, content } of drifted) writeJson(file, content);
pnpmInstall("--no-frozen-lockfile");
if (drifted.length > 0) run(tool("prettier"), ["--write", ...drifted.map(({ file }) => file)]);
