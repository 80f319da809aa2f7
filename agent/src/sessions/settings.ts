import type { Broker } from "../broker/index.ts";
import type { Diagnostics } from "../diagnostics.ts";
import type { Access } from "./access.ts";
import type { References } from "./xml.ts";

/** What all sessions of one agent share. */
export interface SessionSettings {
  readonly broker: Broker;
  readonly diagnostics: Diagnostics;
  readonly access: Access;
  readonly references: References;
  readonly defaultDomain: number;
  readonly maxSampleSize: number;
  readonly assumedHistory: number;
}
