import { once } from "node:events";
import { complain } from "./output.ts";

const PATIENCE_MS = 5000;

/**
 * Aborts on Ctrl-C or SIGTERM, and when whoever reads our output has left. Further signals change
 * nothing, since npm passes on one that the terminal has sent already.
 */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  const abort = (): void => controller.abort();
  process.on("SIGINT", abort).on("SIGTERM", abort);
  process.stdout.on("error", abort);
  controller.signal.addEventListener("abort", () => setTimeout(giveUp, PATIENCE_MS));
  return controller.signal;
}

export async function untilAborted(signal: AbortSignal): Promise<void> {
  if (!signal.aborted) await once(signal, "abort");
}

/** A user's module may never finish loading or closing. Otherwise `main` ends the process first. */
function giveUp(): void {
  complain(`still not closed after ${PATIENCE_MS / 1000} s; leaving anyway`);
  process.exit(1);
}
