/** What a node in the agent's thread and its session in the drivers' thread ask of each other. */
import type { NodeDeclaration, Quality } from "@xrce/protocol";
import type { News } from "../../../opcua/outbox.ts";
import type { Settings } from "./options.ts";

/** A reading without a value keeps the last one. */
export interface Update {
  readonly value?: unknown;
  readonly quality: Quality;
  readonly timestamp: Date;
}

/** An export. Its `source` is how both threads refer to it. */
export interface Part {
  readonly name: string;
  readonly source: number;
  /** Of a variable, as it was when browsed. */
  readonly first?: Update;
  /** Of a variable that the server would not monitor. */
  readonly polled?: boolean;
}

/** An object of the server, with what is in it. */
export interface Blueprint {
  readonly declaration: Omit<NodeDeclaration, "objects">;
  readonly parts: readonly Part[];
  readonly objects: readonly (readonly [name: string, inner: Blueprint])[];
}

/** Turns 1 when the call is given up. It is shared memory, since a message could wait behind the call. */
export type Abandoned = Int32Array;

export interface SessionSide {
  open(settings: Settings): Promise<Blueprint>;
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
