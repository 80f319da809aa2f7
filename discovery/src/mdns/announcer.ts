import { isDeepStrictEqual } from "node:util";
import type { AnnouncedAgent } from "../announced-agent.ts";
import { endpointsOn } from "../endpoints.ts";
import type { LocalNetwork } from "../network.ts";
import { type MdnsLink, openMdns } from "./link.ts";
import { type DnsRecord, serviceRecords, TYPE_RECORD } from "./records.ts";

/** RFC 6762, section 8.3: an announcement is sent twice, a second apart. */
const REPEAT_MS = 1000;

/** Announces the agent by mDNS on one network. */
export class MdnsAnnouncer {
  readonly #agent: AnnouncedAgent;
  readonly #network: LocalNetwork;
  readonly #link: MdnsLink;
  #records: DnsRecord[] = [];
  #repeat: NodeJS.Timeout | undefined;

  private constructor(agent: AnnouncedAgent, network: LocalNetwork, link: MdnsLink) {
    this.#agent = agent;
    this.#network = network;
    this.#link = link;
  }

  static async open(agent: AnnouncedAgent, network: LocalNetwork): Promise<MdnsAnnouncer> {
    const link = await openMdns(agent.host, network, {
      onMalformed: (source, reason) => agent.malformed(source, reason),
    });
    return new MdnsAnnouncer(agent, network, link);
  }

  /** Announces the agent's records if they have changed, or withdraws them if no listener can be reached here. */
  update(): void {
    const best = endpointsOn(this.#network, this.#agent.urls()).at(0);
    if (!best) return void this.#withdraw();
    const address = best.address.includes(":") ? this.#network.address : best.address;
    const records = serviceRecords(
      this.#agent,
      { address, port: best.port },
      this.#agent.entries(this.#network),
    );
    if (isDeepStrictEqual(records, this.#records)) return;
    this.#records = records;
    this.#link.serve([...records, TYPE_RECORD]);
    const broadcast = (): void => void this.#link.broadcast(records);
    broadcast();
    clearTimeout(this.#repeat);
    this.#repeat = setTimeout(broadcast, REPEAT_MS);
  }

  async close(): Promise<void> {
    await this.#withdraw();
    await this.#link.close();
  }

  async #withdraw(): Promise<void> {
    const goodbyes = this.#records.map((record) => ({ ...record, ttl: 0 }));
    this.#records = [];
    this.#link.serve([]);
    clearTimeout(this.#repeat);
    if (goodbyes.length > 0) await this.#link.broadcast(goodbyes);
  }
}
