/** What methods, events and variables have in common, and what they need from the runtime that hosts them. */
import type { ExportInfo, Signature, XrceError } from "@xrce/protocol";
import type { Broker } from "../../broker/index.ts";
import type { Ledger } from "../../status/diagnostics.ts";
import type { CallContext } from "../model/definition.ts";
import type { Lifetime } from "./lifetime.ts";

/** A method, event or variable of a running object. */
export interface Export {
  readonly info: ExportInfo;
  /** Finds what a call to it runs. `service` is the path segment after its name, such as `get`, if there is one. */
  operation?(service: string | undefined): Operation | undefined;
  /** Called once the node is online. */
  start?(): void;
  close?(): void;
}

/** Something that can be called: a method, or one of a variable's services. */
export interface Operation extends Signature {
  readonly isMethod?: boolean;
  /**
   * Either throws, or calls `settle` exactly once. `args` decodes the arguments. It is called only when the call's
   * turn has come, since decoded values take many times the memory of their bytes.
   */
  invoke(args: () => unknown[], settle: Settle): Abortable | undefined;
}

/** Ends a call, with an error or with its results. */
export type Settle = (error: Error | undefined, results?: readonly unknown[]) => void;

/** What the objects of one online node share. */
export interface NodeContext {
  readonly nodeName: string;
  readonly broker: Broker;
  readonly ledger: Ledger;
  readonly queue: JobQueue;
  /** Called when an object has been added or removed. */
  tableChanged(): void;
}

/** What the methods, events and variables of one object share. */
export interface ObjectContext extends NodeContext {
  /** Ends when the object is gone. Its cause is the error with which pending calls fail. */
  readonly lifetime: Lifetime;
}

/** The queue in which everything that needs a node's device waits its turn. `CallQueue` implements it. */
export interface JobQueue {
  submit(request: JobRequest): Abortable;
  /** Ends the jobs of objects that are gone. */
  sweep(): void;
}

export interface JobRequest {
  /** Names the job in errors. */
  readonly name: string;
  /** Milliseconds from its submission, so the time in the queue counts too. */
  readonly timeout: number;
  /** The lifetime of the object that is called. Once that has ended, the job will not start. */
  readonly lifetime: Lifetime;
  run(context: CallContext): unknown;
  /** Called exactly once. Whatever `run` produces after that is discarded. */
  settle(error: Error | undefined, result?: unknown): void;
}

/** Lets whoever submitted a job end it early. */
export interface Abortable {
  abort(cause: XrceError): void;
}
