/** What some experiments need besides Node. Each has a `path` if it is here, and else a `remedy`. */
import { existsSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import { findHelper } from "../../agent/src/bridges/dds/helper/build.ts";

export function findTools({ reference, ddsReference, stockClient }) {
  return {
    reference: { path: reference && resolve(reference), remedy: "give `--reference PATH`" },
    ddsReference: { path: ddsReference && resolve(ddsReference), remedy: "give `--dds-reference PATH`" },
    ddsHelper: { path: ddsHelper(), remedy: "install Debian's `libfastrtps-dev`, and run `xrce build-dds`" },
    stockClient: { path: stockClient && resolve(stockClient), remedy: "give `--stock-client PATH`" },
    mosquitto: {
      // Debian puts it where only root's PATH looks.
      path: onPath("mosquitto") ?? ["/usr/sbin/mosquitto"].find(existsSync),
      remedy: "install Mosquitto (`apt install mosquitto`, `brew install mosquitto`)",
    },
    chromium: {
      path: onPath("chromium") ?? onPath("chromium-browser"),
      remedy: "put `chromium` on the PATH (`apt install chromium`)",
    },
    linux: {
      path: ["/proc/self/schedstat"].find(existsSync),
      remedy: "run on Linux, with `/proc/PID/schedstat`",
    },
  };
}

function ddsHelper() {
  try {
    return findHelper();
  } catch {
    return undefined;
  }
}

function onPath(name) {
  return (process.env.PATH ?? "")
    .split(delimiter)
    .map((folder) => join(folder, name))
    .find(existsSync);
}
