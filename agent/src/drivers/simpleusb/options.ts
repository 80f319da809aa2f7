import { resolve } from "node:path";
import { XrceError } from "@xrce/protocol";
import { readTextFile } from "../../files/text-file.ts";
import { parseYaml } from "../../files/yaml-file.ts";
import type { DriverFactory } from "../../nodes/model/driver.ts";
import { checkOptions } from "../options.ts";
import { parseAuraFile } from "./aura-file.ts";
import { descriptionSchema, type DeviceDescription } from "./description.ts";

/** The options are the path of a file, or the description itself. */
export async function readDescription(
  ...[options, { directory }]: Parameters<DriverFactory>
): Promise<DeviceDescription> {
  if (typeof options !== "string") return checkOptions("simpleusb", descriptionSchema, options);
  if (options === "") {
    throw new XrceError("INVALID_ARGUMENT", "the simpleusb driver needs a file, as in simpleusb:device.yaml");
  }
  const path = resolve(directory, options);
  const text = await readTextFile(path);
  return isLua(path, text) ? parseAuraFile(text, path) : parseYaml(text, path, descriptionSchema).value;
}

/**
 * aura's files have no fixed extension. Unless the extension decides, a file is Lua if its first line that is not a
 * # comment does not look like YAML.
 */
function isLua(path: string, text: string): boolean {
  if (/\.(ya?ml|json|lua)$/i.test(path)) return /\.lua$/i.test(path);
  const first = text.split("\n").find((line) => /^[^#]/.test(line.trim())) ?? "";
  return !/^(---\s*$|[{%]|["']?\w+["']?\s*:)/.test(first.trim());
}
