import type { XrceError } from "@xrce/protocol";

/**
 * Says whether an object or a call has ended. Its `AbortSignal` is created only on demand, since creating one is
 * slow and most handlers never look at it.
 */
export class Lifetime {
  /** Why it has ended, if it has. */
  cause: XrceError | undefined;
  #controller: AbortController | undefined;

  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.cause) this.#controller.abort(this.cause);
    return this.#controller.signal;
  }

  end(cause: XrceError): void {
    this.cause ??= cause;
    this.#controller?.abort(cause);
  }
}
