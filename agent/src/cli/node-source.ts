import { messageOf, XrceError } from "@xrce/protocol";
import { type Driver, type DriverFactory, DRIVERS, type NodeDefinition } from "../nodes/index.ts";
import { usageError } from "./usage.ts";

/** A node as the user asked for it. */
export interface NodeRequest {
  readonly name: string;
  readonly driver: string;
  readonly options: Parameters<DriverFactory>[0];
  /** Where its relative paths start. */
  readonly directory: string;
}

export function parseNodeFlag(text: string): NodeRequest {
  const [, name, driver, options = ""] = /^([^=]+)=([^:]+)(?::(.*))?$/s.exec(text) ?? [];
  if (!name) throw usageError(`--node takes NAME=DRIVER[:OPTIONS], as in d=dummy, not "${text}"`);
  return { name, driver, options, directory: process.cwd() };
}

export async function loadNode({
  name,
  driver,
  options,
  directory,
}: NodeRequest): Promise<Driver | NodeDefinition<object>> {
  if (!Object.hasOwn(DRIVERS, driver)) {
    throw usageError(`node ${name}: there is no driver "${driver}"; use ${Object.keys(DRIVERS).join(", ")}`);
  }
  try {
    return await (
      await DRIVERS[driver]()
    )(options, { directory });
  } catch (cause) {
    throw new XrceError("INVALID_ARGUMENT", `node ${name}: ${messageOf(cause)}`, { cause });
  }
}
