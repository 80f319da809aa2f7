import { isDeepStrictEqual } from "node:util";
import { endpointsOn } from "../endpoints.ts";
import type { Network } from "../network.ts";
import type { Profile } from "../profile.ts";
import { type DnsRecord, type MdnsLink, openMdns } from "./link.ts";
import { serviceRecords, TYPE_RECORD } from "./records.ts";

/** RFC 6762, section 8.3: an announcement is sent twice, a second apart. */
const REPEAT_MS = 1000;

/** Announces the agent by mDNS on one network. */
export class Announcer {
  readonly #profile: Profile;
  readonly #network: Network;
  readonly #link: MdnsLink;
  #records: DnsRecord[] = [];
  #repeat: NodeJS.Timeout | undefined;

  private constructor(profile: Profile, network: Network, link: MdnsLink) {
    this.#profile = profile;
    this.#network = network;
    this.#link = link;
  }

  static async open(profile: Profile, network: Network): Promise<Announcer> {
    const link = await openMdns(profile.host, network, {
      onMalformed: (source, reason) => profile.malformed(source, reason),
    });
    return new Announcer(profile, network, link);
  }

  update(): void {
    const best = endpointsOn(this.#network, this.#profile.urls()).at(0);
    if (!best) return void this.#withdraw();
    const address = best.address.includes(":") ? this.#network.address : best.address;
    const records = serviceRecords(
      this.#profile,
      { address, port: best.port },
      this.#profile.entries(this.#network),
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
