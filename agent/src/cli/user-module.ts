/** Finds and loads JavaScript that the user named. */
import { existsSync } from "node:fs";
import { isAbsolute, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { messageOf } from "@xrce/protocol";
import { usageError } from "./usage.ts";

export function isPath(specifier: string): boolean {
  return /^\.\.?[\\/]/.test(specifier) || isAbsolute(specifier);
}

/** The URL of a file or package, as a module in `directory` would find it. */
export async function findModule(specifier: string, directory: string): Promise<string | undefined> {
  if (isPath(specifier)) {
    const path = resolve(directory, specifier);
    return existsSync(path) ? pathToFileURL(path).href : undefined;
  }
  // Node's own import.meta.resolve() looks only from the calling module.
  const { moduleResolve } = await import("import-meta-resolve");
  try {
    return moduleResolve(specifier, pathToFileURL(join(directory, "/")), new Set(["node", "import"])).href;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ERR_MODULE_NOT_FOUND") return undefined;
    throw error;
  }
}

export async function importDefault(url: string, specifier: string): Promise<unknown> {
  try {
    return ((await import(url)) as { default?: unknown }).default;
  } catch (error) {
    const stack = error instanceof Error ? (error.stack ?? "") : "";
    const line = /^:\d+/.exec(stack.split(url)[1] ?? "")?.[0] ?? "";
    // Node tells a program nothing of where a syntax error is.
    const advice = error instanceof SyntaxError && !line ? "; `node --check` on the file shows where" : "";
    throw usageError(`cannot load ${specifier}${line}: ${messageOf(error).split("\n")[0]}${advice}`);
  }
}
