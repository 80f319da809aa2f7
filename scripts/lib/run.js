import { spawnSync } from "node:child_process";
import { basename } from "node:path";
import { inRoot, readJson } from "./workspace.js";

/** Steps that only prepare write to stderr, because stdout belongs to the command that the user asked for. */
export const toStderr = { stdio: ["ignore", 2, 2] };

/**
 * The words that start one of the development tools, which the test package holds. Its launcher in
 * .bin will not do: on Windows that is a batch file, which Node does not run without a shell.
 */
export function tool(packageName) {
  const folder = `test/node_modules/${packageName}`;
  const { bin } = readJson(`${folder}/package.json`);
  return [process.execPath, inRoot(folder, bin[packageName] ?? bin)];
}

/** Runs a command, of one word or several, in the root unless told otherwise, and returns its exit code. */
export function attempt(command, args, options) {
  const [program, ...words] = [command, args].flat();
  const { status, error } = spawnSync(program, words, { cwd: inRoot(), stdio: "inherit", ...options });
  if (error) fail(`Cannot run ${basename(program)}: ${error.message}`);
  return status ?? 1;
}

/** Runs a command, and ends this process if it fails. The command has said why. */
export function run(command, args, options) {
  const status = attempt(command, args, options);
  if (status !== 0) process.exit(status);
}

/** Runs the npm that started this script. It is run by Node, because on Windows `npm` needs a shell. */
export function npm(args, options) {
  const cli = process.env.npm_execpath;
  if (cli?.endsWith("npm-cli.js")) run(process.execPath, [cli, ...args], options);
  else run("npm", args, options);
}

export function fail(message) {
  console.error(message);
  process.exit(1);
}
