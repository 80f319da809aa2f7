// Downloads and builds what the QEMU guest needs, since the tests have no network. See test/support/guest/README.md.
import { existsSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { prepareGuest } from "../test/support/guest/prepare.js";
import { fail, npm, toStderr } from "./lib/run.js";
import { inRoot } from "./lib/workspace.js";

// Some systems keep `depmod` off an ordinary user's PATH.
process.env.PATH += ":/usr/sbin:/sbin";

try {
  prepareGuest();
} catch (error) {
  fail(
    `${error.message.trim()}\nCannot prepare the test guest. It needs Debian 12 on x86-64, ` +
      "the packages in .ci/packages/guest.txt, and a recent `apt-get update`.",
  );
}

// Setup runs no install scripts, so that it needs no compiler. node-gyp may download Node's headers.
const socketcan = realpathSync(inRoot("transports/node_modules/socketcan"));
if (!["can.node", "can_signals.node"].every((addon) => existsSync(join(socketcan, "build/Release", addon)))) {
  npm(["run", "--silent", "install", "--prefix", socketcan], toStderr);
}
