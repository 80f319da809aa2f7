// A user's project outside the checkout, and what a user does in it.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

export const checkout = fileURLToPath(new URL("../..", import.meta.url));

// `npm run` and the tools' launchers point at the checkout in ways that a user's shell does not.
const env = {
  ...process.env,
  INIT_CWD: undefined,
  NODE_PATH: undefined,
  npm_config_local_prefix: undefined,
  PATH: process.env.PATH.split(":")
    .filter((folder) => !folder.startsWith(checkout))
    .join(":"),
};

/** Resolves with a command's stdout; rejects with an error that has `code` and `stderr`. */
export async function run(cwd, command, ...args) {
  try {
    const { stdout } = await promisify(execFile)(command, args, { cwd, env, timeout: 240_000 });
    return stdout.trim();
  } catch (error) {
    error.message += error.stdout; // where tsc explains itself
    throw error;
  }
}

export class Project {
  constructor(readonly folder) {
    mkdirSync(folder);
    this.write("package.json", JSON.stringify({ private: true, type: "module" }));
  }

  get command() {
    return join(this.folder, "node_modules/.bin/xrce");
  }

  write(file, text) {
    writeFileSync(join(this.folder, file), text);
  }

  install(...args) {
    return run(this.folder, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", ...args);
  }

  xrce(...args) {
    return run(this.folder, this.command, ...args);
  }

  node(source) {
    this.write("main.js", source);
    return run(this.folder, process.execPath, "main.js");
  }

  /** Checks `source` and, as skipLibCheck is off, every declaration file that it reaches. */
  typeCheck(source) {
    this.write("main.ts", source);
    const tsc = join(checkout, "node_modules/typescript/bin/tsc");
    const nodeTypes = ["--types", "node", "--typeRoots", join(checkout, "node_modules/@types")];
    const options = ["--noEmit", "--strict", "--module", "nodenext", "--target", "es2022", ...nodeTypes];
    return run(this.folder, process.execPath, tsc, ...options, "main.ts");
  }

  /** Calls `use` with the URL of this project's agent, which holds a dummy node named "d". */
  async withAgent(use) {
    const args = ["agent", "--listen", "udp://127.0.0.1:0", "--node", "d=dummy"];
    const agent = spawn(this.command, args, {
      cwd: this.folder,
      env,
      stdio: ["ignore", "ignore", "pipe"],
      timeout: 60_000,
    });
    const exited = once(agent, "exit");
    try {
      const url = await listeningUrl(agent.stderr);
      agent.stderr.resume();
      return await use(url);
    } finally {
      agent.kill();
      await exited;
    }
  }
}

async function listeningUrl(log) {
  const lines = [];
  for await (const line of createInterface(log)) {
    if (line.includes('"msg":"Listening on')) return JSON.parse(line).url;
    lines.push(line);
  }
  throw new Error(`The agent ended without listening:\n${lines.join("\n")}`);
}
