// Runs the system tests in a network of their own, where binding every interface or multicasting reaches nobody.
import "./setup.js";
import "./prepare-guest.js";
import { spawnSync } from "node:child_process";
import { mocha, testFiles } from "./lib/mocha.js";
import { fail } from "./lib/run.js";

// Some systems keep `ip` off an ordinary user's PATH.
process.env.PATH += ":/usr/sbin:/sbin";

const asRoot = process.getuid?.() === 0;
const unshare = ["--net", ...(asRoot ? [] : ["--map-root-user"])];
const withLoopback = ["sh", "-c", 'ip link set lo up && exec "$@"', "sh"];

const trial = spawnSync("unshare", [...unshare, ...withLoopback, "true"], { encoding: "utf8" });
if (trial.status !== 0) {
  fail(
    `Cannot set up a private network namespace (${trial.error?.message ?? trial.stderr.trim()}). ` +
      "The system tests need Linux, util-linux and iproute2, and either root with CAP_SYS_ADMIN " +
      "or unprivileged user namespaces.",
  );
}
await mocha(
  testFiles().filter((file) => file.startsWith("system/")),
  ["unshare", ...unshare, ...withLoopback],
);
