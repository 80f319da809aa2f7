import type { BridgeStatus } from "@xrce/protocol";
import type { Broker } from "../broker/index.ts";
import type { Diagnostics } from "../diagnostics.ts";
import type { Limits } from "../limits.ts";
import type { DistantNode, Nodes } from "../nodes/index.ts";
import type { Access, Accounts, Principal } from "../sessions/index.ts";
import type { Element } from "../xml.ts";

export type { DistantNode, Principal };

/** What the agent lends to a bridge. */
export interface BridgeHost {
  /** The agent's. */
  readonly name: string;
  /** For what belongs to no client. */
  readonly domain: number;
  readonly maxSampleSize: number;
  /** What the operator's files of Fast DDS profiles hold, in the order in which Fast DDS would read them. */
  readonly profiles: readonly Element[];
  readonly broker: Broker;
  readonly nodes: Nodes;
  readonly access: Access;
  readonly accounts: Accounts;
  readonly limits: Limits;
  readonly diagnostics: Diagnostics;
}

/**
 * A member of the broker that speaks another protocol. Starting one fails only for what waiting
 * cannot mend, such as a missing package. While its peer is away it is down, and keeps trying.
 */
export interface Bridge {
  readonly status: BridgeStatus;
  close(): Promise<void>;
}
