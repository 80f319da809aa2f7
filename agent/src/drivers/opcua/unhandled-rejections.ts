import { messageOf } from "@xrce/protocol";

/** The words with which node-opcua fails a request because its connection or its session is gone. */
const CONNECTION_FAILURE = /channel|socket|connect|session|transaction|timed? ?out|\bE(CONN|PIPE)/i;
const PACKAGE_FRAME = /[\\/]node_modules[\\/]node-opcua[\w-]*[\\/]/;
const RUNTIME_FRAME = /[( ]node:|\(<anonymous>\)/;

/**
 * Decides what becomes of the unhandled rejections of the drivers' thread. None of them ends the thread, since
 * that would end the sessions of all nodes.
 *
 * node-opcua makes some requests of its own without handling their failure, so it leaks a rejection when a
 * connection dies. Those are ignored, because the session notices the loss by itself. Any other is a bug. Nothing
 * tells which session caused it, so it is reported to all of them, or to the next one if none is open.
 */
export class UnhandledRejections {
  readonly #listeners = new Set<(message: string) => void>();
  #unreported: string | undefined;

  /** Returns the function that stops listening. */
  listen(listener: (message: string) => void): () => void {
    this.#listeners.add(listener);
    if (this.#unreported !== undefined) listener(this.#unreported);
    this.#unreported = undefined;
    return () => this.#listeners.delete(listener);
  }

  handle(reason: unknown): void {
    if (isKnownLeak(reason)) return;
    // Later lines of node-opcua's messages can quote a whole request, with its password.
    const [message] = messageOf(reason).split("\n");
    if (this.#listeners.size === 0) this.#unreported ??= message;
    for (const listener of this.#listeners) listener(message);
  }
}

/** Whether node-opcua, or a socket, made this error for a failed connection. A TypeError never counts. */
function isKnownLeak(reason: unknown): boolean {
  if (!(reason instanceof Error) || reason.name !== "Error") return false;
  if (!CONNECTION_FAILURE.test(reason.message)) return false;
  const origin = reason.stack?.split("\n").find((line) => /^\s+at /.test(line) && !RUNTIME_FRAME.test(line));
  return origin === undefined ? "syscall" in reason : PACKAGE_FRAME.test(origin);
}
