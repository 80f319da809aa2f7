import type { Flusher } from "@xrce/transports";
import type { Broker } from "../broker/index.ts";
import type { Diagnostics } from "../diagnostics.ts";
import type { Limits } from "../limits.ts";
import type { Quota } from "../quota.ts";
import type { Access } from "./access.ts";
import type { Accounts } from "./accounts.ts";
import type { StateStore } from "./state/store.ts";
import type { References } from "./xml.ts";

/** What the agent does differently for one client. */
export interface ClientOverrides {
  /** The most samples a second that it is sent, over all its topics. It gets the newest of each. */
  readonly maxSampleRate?: number;
}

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
  overridesFor(key: number): ClientOverrides;
  notify(event: ClientEvent): void;
}

/** What all sessions of one agent share. */
export interface SessionSettings extends SessionOptions {
  readonly flusher: Flusher;
  readonly allBytes: Quota;
  readonly allEntities: Quota;
}
