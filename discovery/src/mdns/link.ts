/**
 * The packet codec and the responder of `bonjour-service`, confined to one network.
 *
 * Its `publish` and `find` are not used: they announce every address on one interface, cannot
 * change a TXT record without a goodbye, and hide malformed packets.
 */
import { EventEmitter } from "node:events";
import { RateLimiter } from "@xrce/common";
import { messageOf } from "@xrce/protocol";
import { Server } from "bonjour-service/dist/lib/mdns-server.js";
import type { Host } from "../host.ts";
import type { Network } from "../network.ts";
import type { AgentAddress } from "../types.ts";

export const MDNS: AgentAddress = { address: "224.0.0.251", port: 5353 };
export const SERVICE_TYPE = "_xrce._udp.local";

const ANSWERS_PER_SECOND = 10;

export interface DnsRecord {
  readonly name: string;
  readonly type: "A" | "PTR" | "SRV" | "TXT";
  /** In seconds; 0 withdraws the record. */
  readonly ttl: number;
  /** Replaces what is cached under this name and type. */
  readonly flush?: boolean;
  readonly data: unknown;
}

interface DnsResponse {
  readonly answers: DnsRecord[];
  readonly additionals?: DnsRecord[];
}

/** The part of `multicast-dns` that we use, which `bonjour-service` leaves untyped. */
interface Mdns extends EventEmitter {
  query(name: string, type: string): void;
  respond: (response: DnsResponse, sent: () => void) => void;
}

export interface MdnsHandlers {
  onRecords?(records: DnsRecord[], source: AgentAddress): void;
  onMalformed?(source: AgentAddress, reason: string): void;
}

export interface MdnsLink {
  ask(): void;
  /** Answers questions from these records, in place of the earlier ones. */
  serve(records: DnsRecord[]): void;
  broadcast(records: DnsRecord[]): Promise<void>;
  close(): Promise<void>;
}

export async function openMdns(host: Host, network: Network, handlers: MdnsHandlers): Promise<MdnsLink> {
  const socket = Object.assign(new EventEmitter(), {
    send(packet: Uint8Array, _offset: number, _length: number, _port: number, _to: string, sent: () => void) {
      void port.send(packet, MDNS).then(sent);
    },
  });
  const server = new Server({ socket, bind: false } as object);
  const mdns = server.mdns as Mdns;

  // The library's answers go through `respond`. Our own broadcasts are not rationed.
  const { respond } = mdns;
  const limit = new RateLimiter(ANSWERS_PER_SECOND);
  mdns.respond = (response, sent) => limit.allows() && respond(response, sent);

  mdns.on("response", ({ answers, additionals = [] }: DnsResponse, source: AgentAddress) =>
    handlers.onRecords?.([...answers, ...additionals], source),
  );
  // It warns of a packet that does not decode, but not of who sent it.
  mdns.on("warning", (error) => {
    throw error;
  });
  const port = await host.bind({ ...MDNS, via: network }, (datagram, source) => {
    if (!network.contains(source.address)) return; // the group's traffic from every interface arrives here
    try {
      socket.emit("message", Buffer.from(datagram), source);
    } catch (error) {
      handlers.onMalformed?.(source, `mDNS: ${messageOf(error)}`);
    }
  });

  let served: DnsRecord[] = [];
  return {
    ask: () => mdns.query(SERVICE_TYPE, "PTR"),
    serve(records) {
      server.unregister(served);
      server.register((served = records));
    },
    broadcast: (answers) => new Promise((sent) => respond({ answers }, sent)),
    close: () => port.close(),
  };
}
