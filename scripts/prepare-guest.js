// Does what the system tests' QEMU guest needs the network for. See test/support/guest/README.md.
import { prepareGuest } from "../test/support/guest/prepare.js";
import { fail } from "./lib/run.js";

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
