import { Status } from "@xrce/protocol";
import type { Reason } from "../diagnostics.ts";

/** A request that cannot be granted: the status to answer with, and the cause in words. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }

  /** What it is counted as. */
  get reason(): Reason {
    if (this.status === Status.denied) return "denied";
    return this.status === Status.resources ? "over-limit" : "refused";
  }
}
