import { once } from "node:events";

/**
 * Aborts on Ctrl-C or SIGTERM, and when whoever reads our output has left. Further signals change
 * nothing, since npm passes on one that the terminal has sent already.
 */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  const abort = (): void => controller.abort();
  process.on("SIGINT", abort).on("SIGTERM", abort);
  process.stdout.on("error", abort);
  return controller.signal;
}

export async function untilAborted(signal: AbortSignal): Promise<void> {
  if (!signal.aborted) await once(signal, "abort");
}
