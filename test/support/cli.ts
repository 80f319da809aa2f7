import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect } from "chai";
import { closeLater, eventually } from "./harness.ts";

export const ROOT = fileURLToPath(new URL("../../", import.meta.url));
export const BIN = join(ROOT, "bin/xrce.js");
export const ANY_PORT = "udp://127.0.0.1:0";

let runtime;

/** Where this test's agents keep their local sockets, so that its commands find no other test's agent. */
export function runtimeFolder() {
  if (runtime) return runtime;
  const folder = (runtime = realpathSync(mkdtempSync(join(tmpdir(), "xrce-run-"))));
  closeLater({
    close() {
      runtime = undefined;
      rmSync(folder, { recursive: true, force: true });
    },
  });
  return folder;
}

/** The options of a program that is to use this test's own runtime folder. */
export function apart({ env = {}, ...options }) {
  return { ...options, env: { XDG_RUNTIME_DIR: runtimeFolder(), TMPDIR: runtimeFolder(), ...env } };
}

/** Starts the built command. Arguments are a list, or a string to split at spaces. */
export function start(args, options = {}) {
  return startProgram(
    process.execPath,
    [BIN, ...(Array.isArray(args) ? args : args.split(" "))],
    apart(options),
  );
}

/** Runs the command to its end. */
export function xrce(args, options = {}) {
  return start(args, options).ended;
}

/** Runs a shell line in which `xrce` is the built command. */
export function shell(line, options = {}) {
  const script = `node=$1 bin=$2; xrce() { "$node" "$bin" "$@"; }; ${line}`;
  return startProgram("sh", ["-c", script, "sh", process.execPath, BIN], apart(options)).ended;
}

/** Starts `xrce agent`, and waits until it has opened this many listeners. */
export async function serve(args, { listeners = 1, ...options } = {}) {
  const agent = start(["agent", ...(Array.isArray(args) ? args : args.split(" "))], options);
  const urls = () => [...agent.stderr.matchAll(/"Listening on ([^"]+)"/g)].map(([, url]) => url);
  await agent.until(() => urls().length >= listeners);
  return Object.assign(agent, { urls: urls(), url: urls()[0] });
}

/** What a running or ended agent has logged, each line as `level: message`. */
export function logOf({ stderr }) {
  return stderr
    .split("\n")
    .slice(0, -1)
    .map((line) => JSON.parse(line))
    .map(({ level, msg }) => `${level}: ${msg}`);
}

/** Asserts that a run printed nothing but one error line, and exited with this code. */
export function expectExit({ code, stdout, stderr }, expectedCode, message) {
  expect(stderr).to.match(/^xrce: [^\n]+\n$/);
  expect(stderr).to.match(message);
  expect({ code, stdout }).to.deep.equal({ code: expectedCode, stdout: "" });
}

/** A folder with these files, in which `xrce` is installed. It is removed after the test. */
export function project(files = {}) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "xrce-cli-")));
  closeLater({ close: () => rmSync(folder, { recursive: true, force: true }) });
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(ROOT, join(folder, "node_modules/xrce"));
  for (const [name, content] of Object.entries({ "package.json": '{ "type": "module" }', ...files })) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** Starts any program, which is killed after the test. */
export function startProgram(program, args, { env = {}, cwd = undefined }) {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith("XRCE_"));
  const child = spawn(program, args, { cwd, env: { ...Object.fromEntries(inherited), ...env } });
  let over = false;
  const run = {
    child,
    stdout: "",
    stderr: "",
    ended: once(child, "close").then(([code, signal]) => {
      over = true;
      return { code: code ?? signal, stdout: run.stdout, stderr: run.stderr };
    }),
    async until(condition) {
      await eventually(() => over || condition(), undefined, condition);
      expect(condition(), `it ended early: ${run.stderr}`).to.be.ok;
    },
    stop(signal = "SIGINT") {
      child.kill(signal);
      return run.ended;
    },
    close: () => run.stop("SIGKILL"),
  };
  for (const stream of ["stdout", "stderr"]) {
    child[stream].setEncoding("utf8").on("data", (text) => (run[stream] += text));
  }
  return closeLater(run);
}
