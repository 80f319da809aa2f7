import type { BridgeStatus } from "@xrce/protocol";
import type { Access, Accounts } from "../access/index.ts";
import type { Broker } from "../broker/index.ts";
import type { XmlNode } from "../files/xml.ts";
import type { NodeDirectory } from "../nodes/directory.ts";
import type { Limits } from "../settings/limits.ts";
import type { Diagnostics } from "../status/diagnostics.ts";

/** What the agent lends to a bridge. */
export interface BridgeHost {
  /** The name of the agent. */
  readonly name: string;
  /** The domain of the endpoints that a bridge makes for itself, and not for a client. */
  readonly domain: number;
  readonly maxSampleSize: number;
  /** What the operator's files of Fast DDS profiles hold, in the order in which Fast DDS would read them. */
  readonly profiles: readonly XmlNode[];
  readonly broker: Broker;
  readonly nodes: NodeDirectory;
  readonly access: Access;
  readonly accounts: Accounts;
  readonly limits: Limits;
  readonly diagnostics: Diagnostics;
}

/**
 * Joins the broker to another protocol. Starting a bridge fails only for a cause that waiting
 * cannot mend, such as a missing package. While its peer is away it is down, and keeps trying.
 */
export interface Bridge {
  readonly status: BridgeStatus;
  close(): Promise<void>;
}
