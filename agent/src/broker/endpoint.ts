import type { DdsPolicies, Qos } from "@xrce/protocol";
import type { Ledger } from "../diagnostics.ts";
import type { ParticipantProfile } from "../profiles.ts";
import type { Quota } from "../quota.ts";
import { type Bound, HARD_BOUND } from "./backlog.ts";

/** Its identity tells two boards of one name apart. */
export interface RosNode {
  readonly name: string;
  /** Set on a tool's, which ROS should list only when it is asked for hidden nodes. */
  readonly hidden?: boolean;
}

/** What a member asks of DDS. The broker only carries it to the bridge. */
export interface DdsSettings {
  /** That of its participant. */
  readonly profile?: ParticipantProfile;
  readonly policies?: DdsPolicies;
  /** The names of the settings that could not be read. */
  readonly unapplied?: readonly string[];
}

/** What writers and readers have in common. */
export interface Endpoint extends DdsSettings {
  readonly domain: number;
  readonly topic: string;
  readonly typeName: string;
  readonly qos: Qos;
  readonly ledger: Ledger;
  /** The participant that made it. */
  readonly node?: RosNode;
  /** What its queued and retained samples count against. */
  readonly quota?: Quota;
  /** Set on a reader that is being sent less than is written, on purpose. */
  readonly maxSampleRate?: number;
  /** Endpoints with the same origin are not matched, since it delivers between them itself. */
  readonly origin?: object;
  /** Set on one that stands for peers in another protocol, and so may well have nobody to match here. */
  readonly bridged?: boolean;
  /** Set on one of firmware, whose names are hard to change, and which has many that nobody uses. */
  readonly inFirmware?: boolean;
}

/** For the agent's own writers. Keep-last, so that no reader can ever hold a device back. */
export function latestOnly(durable: boolean): Qos {
  return {
    reliability: "reliable",
    durability: durable ? "transient-local" : "volatile",
    history: "keep-last",
    depth: 1,
  };
}

/** Only between two such endpoints is a writer ever held back. */
export function isLossless({ reliability, history }: Qos): boolean {
  return reliability === "reliable" && history === "keep-all";
}

export function isDurable({ durability }: Qos): boolean {
  return durability !== "volatile";
}

export function historyBound({ history, depth }: Qos, keepAll: Bound): Bound {
  return history === "keep-all" ? keepAll : { ...HARD_BOUND, samples: Math.min(depth, HARD_BOUND.samples) };
}

export function explainMismatch(reader: Endpoint, writer: Endpoint): string {
  const sender = writer.ledger.subject.client;
  return `reads type ${reader.typeName}, but ${sender} writes ${writer.typeName}; give both the same type`;
}
