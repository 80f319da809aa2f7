import "./setup.js";
import { run, tool } from "./lib/run.js";
import { inRoot } from "./lib/workspace.js";

const args = [
  "--tsconfig",
  inRoot("test/tsconfig.json"),
  inRoot("test/bench/main.ts"),
  ...process.argv.slice(2),
];
run(tool("tsx"), args, { cwd: process.env.INIT_CWD });
