/** Sends and receives mDNS on one network. */
import { RateLimiter } from "@xrce/common";
import { messageOf } from "@xrce/protocol";
import type { Host } from "../host.ts";
import type { LocalNetwork } from "../network.ts";
import { createMdnsServer } from "../patches/bonjour-server.ts";
import type { AgentAddress } from "../types.ts";
import { type DnsRecord, SERVICE_TYPE } from "./records.ts";

export const MDNS: AgentAddress = { address: "224.0.0.251", port: 5353 };

const ANSWERS_PER_SECOND = 10;

export interface MdnsHandlers {
  onRecords?(records: DnsRecord[], source: AgentAddress): void;
  onMalformed?(source: AgentAddress, reason: string): void;
}

export interface MdnsLink {
  /** Asks every agent on the network to describe itself. */
  ask(): void;
  /** Answers questions from these records, in place of the earlier ones. */
  serve(records: DnsRecord[]): void;
  broadcast(records: DnsRecord[]): Promise<void>;
  close(): Promise<void>;
}

export async function openMdns(host: Host, network: LocalNetwork, handlers: MdnsHandlers): Promise<MdnsLink> {
  const limit = new RateLimiter(ANSWERS_PER_SECOND);
  const server = createMdnsServer({
    send: (packet): Promise<void> => port.send(packet, MDNS),
    mayAnswer: () => limit.allows(),
    onRecords: (records, source) => handlers.onRecords?.(records, source),
  });
  const port = await host.bind({ ...MDNS, via: network }, (datagram, source) => {
    // The group's traffic from every interface arrives here, not only that of this network.
    if (!network.contains(source.address)) return;
    try {
      server.receive(datagram, source);
    } catch (error) {
      handlers.onMalformed?.(source, `mDNS: ${messageOf(error)}`);
    }
  });

  return {
    ask: () => server.query(SERVICE_TYPE, "PTR"),
    serve: (records) => server.serve(records),
    broadcast: (records) => server.broadcast(records),
    close: () => port.close(),
  };
}
