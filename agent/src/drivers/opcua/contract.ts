/**
 * The calls between the two threads of the OPC UA driver.
 *
 * The main thread runs index.ts, options.ts, server-proxy.ts and shared-thread.ts. Every other file here runs in the
 * worker, which starts at worker.ts, and only those files may import node-opcua.
 */
import type {
  EventDeclaration,
  MethodDeclaration,
  NodeDeclaration,
  Quality,
  VariableDeclaration,
} from "@xrce/protocol";
import type { SourceRecord } from "../../opcua/record-queue.ts";
import type { OpcuaDriverSettings } from "./options.ts";

/** A reading whose value has been checked against its variable's type. With no value, the variable keeps its last. */
export interface Update {
  readonly value?: unknown;
  readonly quality: Quality;
  readonly timestamp: Date;
}

type ExportDeclaration =
  | { readonly section: "methods"; readonly declaration: MethodDeclaration }
  | { readonly section: "events"; readonly declaration: EventDeclaration }
  | {
      readonly section: "variables";
      readonly declaration: VariableDeclaration;
      /** The reading at the time when the variable was browsed. */
      readonly first: Update;
      /** True if the server refused to monitor the variable, so that the agent has to poll it. */
      readonly polled: boolean;
    };

/** An object, variable, method or event of the server. Each is sent after its parent, so the root comes first. */
export type BrowsedMember = {
  /** The parent's index among the objects, in the order in which they are sent. The root has none. */
  readonly parentIndex: number | undefined;
  readonly name: string;
} & (
  | { readonly section: "objects"; readonly declaration: Pick<NodeDeclaration, "type" | "description"> }
  // The `source` is how both threads refer to an export.
  | (ExportDeclaration & { readonly source: number })
);

/**
 * A flag that becomes 1 when the caller gives up, so that the request is not sent late. It is in shared memory,
 * since a message that said so would queue behind the call itself.
 */
export type AbandonedFlag = Int32Array;

/** What the main thread may ask of a session: first `open`, then `nextMembers` until it is empty, then `begin`. */
export interface SessionSide {
  open(settings: OpcuaDriverSettings): Promise<void>;
  /** Gives as many members as the main thread can handle in one turn of its event loop, and none at the end. */
  nextMembers(): BrowsedMember[];
  /** Starts sending the readings and events, which have been queued since `open`. */
  begin(): void;
  read(source: number): Promise<Update>;
  write(source: number, value: unknown, abandoned: AbandonedFlag): Promise<void>;
  call(source: number, args: unknown[], abandoned: AbandonedFlag): Promise<unknown[]>;
  close(): Promise<void>;
}

/** What a session tells its node in the main thread. */
export interface NodeSide {
  deliver(batch: SourceRecord[]): void;
  dropped(explanation: string, count: number, path?: string): void;
  lost(reason: string): void;
}
