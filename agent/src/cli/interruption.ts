import { once } from "node:events";
import { inspect } from "node:util";
import { messageOf } from "@xrce/protocol";
import { NodeFault } from "../nodes/index.ts";
import { complain } from "./output.ts";

const COMMAND_PATIENCE_MS = 5000;
/** An agent promises to be gone within 2 s. */
const AGENT_PATIENCE_MS = 1500;

/** For a command, which has failed if it cannot finish. */
export function interruption(): AbortSignal {
  return onSignals(COMMAND_PATIENCE_MS, 1);
}

/** For an agent, which has done as asked even if a user's module never finishes loading or closing, or throws. */
export function shutdown(): AbortSignal {
  const signal = onSignals(AGENT_PATIENCE_MS, 0);
  process.on("uncaughtException", (error) => {
    // One wild reading, set from a node's own timer, has been logged already and must not end every other node.
    if (error instanceof NodeFault) return;
    if (signal.aborted) return complain(`while closing: ${messageOf(error)}`);
    process.stderr.write(`${inspect(error)}\n`);
    process.exit(1);
  });
  return signal;
}

export async function untilAborted(signal: AbortSignal): Promise<void> {
  if (!signal.aborted) await once(signal, "abort");
}

/**
 * Aborts on Ctrl-C or SIGTERM, and when whoever reads our output has left. Further signals change
 * nothing, since npm passes on one that the terminal has sent already.
 */
function onSignals(patience: number, exitCode: number): AbortSignal {
  const controller = new AbortController();
  const abort = (): void => controller.abort();
  // Unless something is stuck, `main` ends the process first.
  const giveUp = (): void => {
    complain(`still not closed after ${patience / 1000} s; leaving anyway`);
    process.exit(process.exitCode ?? exitCode);
  };
  process.on("SIGINT", abort).on("SIGTERM", abort);
  process.stdout.on("error", abort);
  controller.signal.addEventListener("abort", () => setTimeout(giveUp, patience));
  return controller.signal;
}
