import { readDescription, truncate } from "../description.ts";
import type { AgentAddress, DiscoveredAgent } from "../types.ts";
import { type DnsRecord, SERVICE_TYPE } from "./link.ts";

const TTL_SECONDS = 120;
/** A DNS label has 63 bytes, and the suffix takes 11. */
const MAX_LABEL_BYTES = 52;

/** The id makes both the instance's and the host's name unique, so there is no need to probe for conflicts. */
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

/** Lists our type of service. All agents share it, so none withdraws it. */
export const TYPE_RECORD: DnsRecord = {
  name: "_services._dns-sd._udp.local",
  type: "PTR",
  ttl: TTL_SECONDS,
  data: SERVICE_TYPE,
};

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
