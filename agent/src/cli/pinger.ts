import { now } from "@xrce/common";
import { readClientPayload, SubmessageReader, XrceError } from "@xrce/protocol";
import type { Link } from "@xrce/transports";
import { FIRST_REQUEST_ID, pingRequest } from "./ping-request.ts";
import type { Route } from "./route.ts";

/** Pings without a session, which any agent answers to anyone. Nothing is resent, so loss shows. */
export class Pinger {
  readonly #route: Route;
  #link: Link | undefined;
  #sent = 0;

  constructor(route: Route) {
    this.#route = route;
  }

  /** Returns the round trip in milliseconds, or undefined if no answer came in time. */
  async ping(timeout: number, signal: AbortSignal): Promise<number | undefined> {
    const link = await this.#open(timeout, signal);
    const requestId = FIRST_REQUEST_ID + (this.#sent++ % 0x8000);
    const request = pingRequest(requestId);
    return new Promise((resolve) => {
      const finish = (roundTrip?: number): void => {
        clearTimeout(timer);
        signal.removeEventListener("abort", giveUp);
        resolve(roundTrip);
      };
      const giveUp = (): void => finish();
      const timer = setTimeout(giveUp, timeout);
      signal.addEventListener("abort", giveUp);
      link.onMessage = (message) => {
        const answer = new SubmessageReader(message, readClientPayload).next();
        if (answer?.type === "INFO" && answer.requestId === requestId) finish(now() - start);
      };
      const start = now();
      link.send(request);
    });
  }

  async close(): Promise<void> {
    await this.#link?.close();
  }

  /** An agent hangs up on a connection that has gone without a session for long, so it is opened anew. */
  async #open(timeout: number, signal: AbortSignal): Promise<Link> {
    if (this.#link) return this.#link;
    const patience = new AbortController();
    const timer = setTimeout(() => patience.abort(), timeout);
    try {
      this.#link = await this.#route.open(AbortSignal.any([signal, patience.signal]));
    } catch (cause) {
      if (!patience.signal.aborted) throw cause;
      throw new XrceError("NO_AGENT", `cannot reach ${this.#route.url} in ${timeout} ms; check the address`, {
        cause,
      });
    } finally {
      clearTimeout(timer);
    }
    this.#link.onClose = () => (this.#link = undefined);
    return this.#link;
  }
}
