import type { Flusher } from "@xrce/transports";
import type { Broker } from "../broker/index.ts";
import type { Diagnostics } from "../diagnostics.ts";
import type { Limits } from "../limits.ts";
import type { Quota } from "../quota.ts";
import type { Access } from "./access.ts";
import type { Accounts } from "./accounts.ts";
import type { OverridesFor } from "./overrides.ts";
import type { StateStore } from "./state/store.ts";
import type { References } from "./xml.ts";

export interface ClientEvent {
  readonly type: "connected" | "reconnected" | "lost";
  /** Such as "0xAAAABBBB". */
  readonly key: string;
  readonly peer: string;
  readonly user?: string;
  /** Why it was lost. */
  readonly cause?: string;
}

/** How an agent serves its clients. */
export interface SessionOptions {
  readonly broker: Broker;
  readonly diagnostics: Diagnostics;
  readonly access: Access;
  readonly accounts: Accounts;
  readonly references: References;
  readonly limits: Limits;
  readonly defaultDomain: number;
  readonly maxSampleSize: number;
  readonly assumedHistory: number;
  readonly sessionTimeout?: number;
  readonly store?: StateStore;
  /** Whether entities also live in DDS, which cannot take all that the broker can. */
  readonly inDds: boolean;
  readonly overridesFor: OverridesFor;
  notify(event: ClientEvent): void;
}

/** What all sessions of one agent share. */
export interface SessionSettings extends SessionOptions {
  readonly flusher: Flusher;
  readonly allBytes: Quota;
  readonly allEntities: Quota;
}
