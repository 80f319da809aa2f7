import { isMainThread } from "node:worker_threads";
import { messageOf, XrceError } from "@xrce/protocol";

/** Loads a package that only one feature needs. */
export async function loadOptional<T>(feature: string, name: string, load: () => Promise<T>): Promise<T> {
  try {
    return await load();
  } catch (cause) {
    const reason = messageOf(cause).split("\n")[0];
    const message = `${feature} needs a package that did not load; run "npm install ${name}" (${reason})`;
    throw new XrceError("UNSUPPORTED", message, { cause });
  }
}

/**
 * Loads a native add-on that always calls back on the main thread. Such an add-on would abort the process if a
 * worker loaded it, so in a worker this throws instead.
 */
export async function loadOnMainThread<T>(feature: string, name: string, load: () => Promise<T>): Promise<T> {
  if (isMainThread) return loadOptional(feature, name, load);
  throw new XrceError("UNSUPPORTED", `${feature} does not work in a worker; open it on the main thread`);
}
