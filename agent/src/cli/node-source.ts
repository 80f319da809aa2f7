/** From what the user wrote for a node to the definition or driver behind it. */
import { suggestion } from "@xrce/common";
import { DRIVERS } from "../drivers/index.ts";
import { defineNode, type Driver, type DriverFactory, type NodeDefinition } from "../nodes/index.ts";
import { usageError } from "./usage.ts";
import { findModule, importDefault, isPath } from "./user-module.ts";

export interface NodeRequest {
  readonly name: string;
  /** A file says which of the two it means. A flag's word is both: a driver if there is one, else a module. */
  readonly source: { readonly driver?: string; readonly module?: string };
  readonly options: Parameters<DriverFactory>[0];
  /** Where its relative paths start. */
  readonly directory: string;
  /** Where it was asked for, to begin an error with. */
  readonly place: string;
}

type NodeSource = Driver | NodeDefinition<object>;

/** The colon of a Windows drive does not begin the options. */
const NODE_FLAG = /^([^=]+)=((?:[a-z]:[\\/])?[^:]+)(?::(.*))?$/is;

export function parseNodeFlag(text: string): NodeRequest {
  const [, name, word, options = ""] = NODE_FLAG.exec(text) ?? [];
  if (!name) {
    throw usageError(`--node takes NAME=DRIVER[:OPTIONS], as in d=dummy or pump=./pump.js, not "${text}"`);
  }
  return {
    name,
    source: { driver: word, module: word },
    options,
    directory: process.cwd(),
    place: `node ${name}`,
  };
}

export async function loadNode({
  source: { driver, module },
  options,
  directory,
}: NodeRequest): Promise<NodeSource> {
  if (driver !== undefined && Object.hasOwn(DRIVERS, driver)) {
    const factory = await DRIVERS[driver]();
    return factory(options, { directory });
  }
  const url = await findModule(module!, directory);
  if (url === undefined) throw usageError(absence(module!, directory, driver !== undefined));

  const exported = await importDefault(url, module!);
  if (typeof exported === "function") {
    const made: unknown = await (exported as DriverFactory)(options, { directory });
    return asNodeSource(made, `the function in ${module} must return a driver or the result of defineNode()`);
  }
  const source = asNodeSource(
    exported,
    `${module} must \`export default\` the result of defineNode(), a driver, or a function that returns one`,
  );
  if (Object.keys(options).length === 0) return source;
  throw usageError(`${module} takes no options; to get them, export a function that returns the node`);
}

function absence(module: string, directory: string, mayBeDriver: boolean): string {
  if (isPath(module)) return `there is no file ${module}, starting from ${directory}; check the path`;
  if (/\.[cm]?[jt]s$/.test(module)) return `there is no package "${module}"; for a file, write ./${module}`;
  if (mayBeDriver)
    return `there is no driver or package "${module}"; ${suggestion(module, Object.keys(DRIVERS))}`;
  return `there is no package "${module}"; install it in ${directory}`;
}

function asNodeSource(value: unknown, complaint: string): NodeSource {
  const { connect, declaration, setup } = (value ?? {}) as Partial<Driver & NodeDefinition>;
  if (typeof connect === "function") return value as Driver;
  // It may have been written out by hand, and so never checked.
  if (declaration && typeof declaration === "object") return defineNode(declaration, setup as never);
  throw usageError(complaint);
}
