import { readDescription, truncate } from "../description.ts";
import type { AgentAddress, DiscoveredAgent } from "../types.ts";

export const SERVICE_TYPE = "_xrce._udp.local";

const TTL_SECONDS = 120;
/** A DNS label holds 63 bytes, of which the id that follows the agent's name takes 11. */
const MAX_LABEL_BYTES = 52;

export interface DnsRecord {
  readonly name: string;
  readonly type: "A" | "PTR" | "SRV" | "TXT";
  /** How long the record may be cached, in seconds. Zero withdraws it. */
  readonly ttl: number;
  /** True if the record replaces what is cached under this name and type. */
  readonly flush?: boolean;
  readonly data: unknown;
}

/**
 * Returns the DNS-SD records of an agent. Its random id makes the names of both the instance and the host unique,
 * so there is no need to probe for conflicts.
 */
export function serviceRecords(
  { id, name }: { id: string; name: string },
  { address, port }: AgentAddress,
  entries: string[],
): DnsRecord[] {
  const label = truncate(name.replace(/[.\\\p{Cc}]/gu, "-"), MAX_LABEL_BYTES);
  const instance = `${label} (${id.slice(0, 8)}).${SERVICE_TYPE}`;
  const target = `xrce-${id}.local`;
  const ttl = TTL_SECONDS;
  return [
    { name: SERVICE_TYPE, type: "PTR", ttl, data: instance },
    { name: instance, type: "SRV", ttl, flush: true, data: { target, port } },
    { name: instance, type: "TXT", ttl, flush: true, data: entries.map((entry) => Buffer.from(entry)) },
    { name: target, type: "A", ttl, flush: true, data: address },
  ];
}

/** This record lists our type of service. All agents share it, so none of them withdraws it. */
export const TYPE_RECORD: DnsRecord = {
  name: "_services._dns-sd._udp.local",
  type: "PTR",
  ttl: TTL_SECONDS,
  data: SERVICE_TYPE,
};

/** Reads the agents that records from `source` describe. `leaving` is true for a goodbye, whose TTL is zero. */
export function agentsIn(
  records: DnsRecord[],
  source: string,
): { agent: DiscoveredAgent; leaving: boolean }[] {
  return records.flatMap(({ name, type, ttl, data }) => {
    if (type !== "TXT" || !name.toLowerCase().endsWith(`.${SERVICE_TYPE}`)) return [];
    const agent = readDescription((data as Buffer[]).map(String), source);
    return agent ? { agent, leaving: ttl === 0 } : [];
  });
}
