import { run, tool } from "./run.js";
import { inRoot } from "./workspace.js";

/** Runs mocha in test/, adding this script's own arguments. `wrapper` is a command to run it under. */
export function mocha(selection, wrapper = []) {
  const strict = ["--forbid-only", "--forbid-pending", "--fail-zero"];
  const [command, ...args] = [...wrapper, tool("mocha"), ...strict, ...selection, ...process.argv.slice(2)];
  run(command, args, { cwd: inRoot("test") });
}
