import { Status } from "@xrce/protocol";
import type { Reason } from "./diagnostics.ts";

/**
 * Thrown for a client's request that cannot be granted. It has the XRCE status to answer with, and its message
 * gives the cause.
 */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }

  /** The reason under which a ledger counts it. */
  get reason(): Reason {
    if (this.status === Status.denied) return "denied";
    return this.status === Status.resources ? "over-limit" : "refused";
  }
}
