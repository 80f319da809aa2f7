import type { ExportInfo, Signature } from "@xrce/protocol";
import type { Broker } from "../broker/index.ts";
import type { Ledger } from "../status/diagnostics.ts";
import type { Abortable, CallQueue } from "./call-queue.ts";
import type { Lifetime } from "./lifetime.ts";

export const DEFAULT_TIMEOUT_MS = 5000;

/** What the objects of one online node share. */
export interface NodeSurroundings {
  readonly nodeName: string;
  readonly broker: Broker;
  readonly ledger: Ledger;
  readonly queue: CallQueue;
  /** An object was added or removed. */
  tableChanged(): void;
}

/** What the methods, events and variables of one object share. */
export interface Surroundings extends NodeSurroundings {
  /** Ends, with the error for pending calls, when the object is gone. */
  readonly lifetime: Lifetime;
}

export type Settle = (error: Error | undefined, results?: readonly unknown[]) => void;

/** Something that can be called: a method, or one of a variable's services. */
export interface Operation extends Signature {
  readonly isMethod?: boolean;
  /**
   * It either throws, or settles exactly once. The arguments are decoded only when their turn has
   * come, since values take many times the memory of their bytes.
   */
  invoke(args: () => unknown[], settle: Settle): Abortable | undefined;
}

/** A method, event or variable of a running object. */
export interface Export {
  readonly info: ExportInfo;
  /** `service` is the path segment after its name, if there is one. */
  operation?(service: string | undefined): Operation | undefined;
  start?(): void;
  close?(): void;
}
