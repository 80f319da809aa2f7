/** The gpio driver makes a node of the pins of one chip, through Linux's GPIO character device. */
import { closeSync } from "node:fs";
import type { DriverFactory } from "../../nodes/model/driver.ts";
import { chipNotFound, openChip } from "./chip.ts";
import { Lines } from "./lines.ts";
import { defineGpioNode } from "./node.ts";
import { chooseChip } from "./options.ts";
import { codeOf, loadSystem } from "./system.ts";
import { Uapi } from "./uapi.ts";

/** Older kernels do not wake a reader when its chip is removed, so the chip is polled at this interval. */
const PRESENCE_INTERVAL_MS = 500;

export const gpio: DriverFactory = async (options, { directory }) => {
  const choice = chooseChip(options, directory);
  const uapi = new Uapi(await loadSystem());
  return {
    connect(connection) {
      const chip = openChip(uapi, choice);
      const lines = new Lines(uapi, chip);
      const failed = (error: unknown): void =>
        connection.lost(codeOf(error) === "ENODEV" ? chipNotFound(choice) : error);
      const presence = setInterval(() => {
        try {
          uapi.chipInfo(chip.fd);
        } catch (error) {
          failed(error);
        }
      }, PRESENCE_INTERVAL_MS);

      connection.defer(() => {
        clearInterval(presence);
        lines.close();
        closeSync(chip.fd);
      });
      return defineGpioNode(lines, failed);
    },
  };
};
