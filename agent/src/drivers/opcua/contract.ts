/** What a node in the agent's thread and its session in the drivers' thread ask of each other. */
import type {
  EventDeclaration,
  MethodDeclaration,
  NodeDeclaration,
  Quality,
  VariableDeclaration,
} from "@xrce/protocol";
import type { News } from "../../opcua/outbox.ts";
import type { Settings } from "./options.ts";

/** A reading whose value fits its variable. One without a value keeps the last. */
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
      /** As it was when browsed. */
      readonly first: Update;
      /** Whether the server would not monitor it. */
      readonly polled: boolean;
    };

/** An object or an export of the server. Each follows the object that holds it, so the root is first. */
export type Part = {
  /** The index of that object among the objects. */
  readonly holder: number | undefined;
  readonly name: string;
} & (
  | { readonly section: "objects"; readonly declaration: Pick<NodeDeclaration, "type" | "description"> }
  // The `source` is how both threads refer to an export.
  | (ExportDeclaration & { readonly source: number })
);

/** Turns 1 when the call is given up. It is shared memory, since a message could wait behind the call. */
export type Abandoned = Int32Array;

export interface SessionSide {
  open(settings: Settings): Promise<void>;
  /** As many as the agent can take on in one turn, and none at the end. */
  nextParts(): Part[];
  /** Lets the news flow, which has been kept since `open`. */
  begin(): void;
  read(source: number): Promise<Update>;
  write(source: number, value: unknown, abandoned: Abandoned): Promise<void>;
  call(source: number, args: unknown[], abandoned: Abandoned): Promise<unknown[]>;
  close(): Promise<void>;
}

export interface NodeSide {
  hear(batch: News[]): void;
  dropped(explanation: string, count: number, path?: string): void;
  lost(reason: string): void;
}
