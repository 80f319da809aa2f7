import { randomBytes } from "node:crypto";
import type {
  ExternalNetwork,
  LocalEndpoint,
  RemoteEndpoint,
  Server,
  ServiceEndpoint,
} from "../../broker/index.ts";
import { isDefaultProfile, participantProfile, type ParticipantProfile } from "../../profiles/documents.ts";
import type { Condition, Ledger } from "../../status/diagnostics.ts";
import type { BridgeHost } from "../bridge.ts";
import { encapsulatedSize } from "./encapsulation.ts";
import { watchInterfaces } from "./interfaces.ts";
import { DdsMirroring } from "./mirroring.ts";
import { Network } from "./network.ts";
import { type Composed, composeProfile } from "./participant-profile.ts";
import { type Reach, resolvePeers } from "./reach.ts";
import { SeenRequests } from "./shared-repliers.ts";

/** Each costs a helper process. Boards that ask for the same share one. */
const MAX_PROFILES = 16;
const TOO_MANY_PROFILES = `clients have asked for ${MAX_PROFILES} different participant profiles already; let it share one of those`;

interface Entry {
  readonly asked: ParticipantProfile | undefined;
  readonly network: Network;
  readonly mirroring: DdsMirroring;
  locals: number;
}

/**
 * Puts each member of the broker into the DDS network that its participant has asked for.
 *
 * Most ask for nothing, and share the usual one. A participant with settings of its own, such as a PX4 that is
 * confined to localhost, is in a network of its own and in no other. That has its own helper process, so that a
 * profile which Fast DDS chokes on harms nobody else.
 */
export class Networks implements ExternalNetwork {
  readonly usual: Network;
  readonly #host: BridgeHost;
  readonly #ledger: Ledger;
  readonly #helperPath: string;
  readonly #reach: Reach;
  /** What the static peers resolve to. */
  #addresses: readonly (string | undefined)[];
  /** By the profile that was asked for. */
  readonly #entries = new Map<string, Entry>();
  /** Marks our endpoints, so that our networks know each other where they meet. */
  readonly #agentId = randomBytes(8).toString("hex");
  readonly #base: ParticipantProfile | undefined;
  readonly #hasRivalDefaults: boolean;
  readonly #requests = new SeenRequests();
  readonly #closing = new Set<Promise<void>>();
  readonly #stopWatching = watchInterfaces((added) => void this.#followInterfaces(added));
  #closed = false;

  constructor(
    host: BridgeHost,
    ledger: Ledger,
    helperPath: string,
    reach: Reach,
    addresses: readonly (string | undefined)[],
  ) {
    this.#host = host;
    this.#ledger = ledger;
    this.#helperPath = helperPath;
    this.#reach = reach;
    this.#addresses = addresses;
    const defaults = host.profiles
      .filter((profile) => profile.name === "participant" && isDefaultProfile(profile))
      .map((profile) => participantProfile(profile, host.profiles, true));
    // Fast DDS takes the last. But which files it reads depends on its version, so one that confines is preferred.
    this.#base =
      defaults.findLast((profile) => profile?.xml.includes("<useBuiltinTransports>false")) ?? defaults.at(-1);
    this.#hasRivalDefaults = new Set(defaults.map((profile) => profile?.xml)).size > 1;
    const usual = this.#entryFor(undefined);
    usual.locals = Infinity;
    this.usual = usual.network;
    // Discovery takes a moment, which is better spent before the first client comes.
    usual.mirroring.join(host.domain);
  }

  get domains(): Set<number> {
    return new Set(this.#all.flatMap(({ network }) => [...network.domains]));
  }

  get queued(): number {
    return this.#all.reduce((sum, { mirroring }) => sum + mirroring.queued, 0);
  }

  /** An objection to a client's own profile is a finding about that client, and no fault of the bridge. */
  get problem(): string | undefined {
    return this.usual.objection ?? this.#all.map(({ network }) => network.helper.problem).find(Boolean);
  }

  mirror(local: LocalEndpoint): (() => void) | undefined {
    if (this.#closed) return undefined;
    const entry = this.#entryFor(local.endpoint.profile);
    const leave = entry.mirroring.mirror(local);
    entry.locals++;
    return () => {
      leave?.();
      if (--entry.locals === 0 && !this.#closed) this.#remove(entry);
    };
  }

  serverFor(caller: ServiceEndpoint): Server | undefined {
    return this.#entries.get(keyOf(caller.profile))?.mirroring.serverFor(caller);
  }

  remoteEndpointsOn(domain: number, topic: string): RemoteEndpoint[] {
    // A peer on this machine may be in several of the networks.
    const seen = this.#all.flatMap(({ mirroring }) => mirroring.remoteEndpointsOn(domain, topic));
    const mostHeardLast = seen.sort((one, other) => one.meter.count - other.meter.count);
    return [...new Map(mostHeardLast.map((peer) => [peer.guid, peer])).values()];
  }

  remoteTopics(): { readonly domain: number; readonly name: string }[] {
    return this.#all.flatMap(({ network }) => network.topicsWithPeers());
  }

  conditions(settledAt: number): Condition[] {
    const own = this.#all.flatMap(({ network, mirroring }) =>
      network === this.usual && network.objection ? [] : mirroring.conditions(settledAt),
    );
    const unresolved = this.#reach.staticPeers.filter((_, index) => !this.#addresses[index]);
    const problems = [
      ...this.#reach.problems,
      this.#hasRivalDefaults &&
        "several participant profiles have is_default_profile, and only one applies; keep one",
      unresolved.length > 0 &&
        `the name ${unresolved.join(", ")} in ROS_STATIC_PEERS does not resolve; give an address`,
    ];
    const notes = [
      this.#all.some(({ network }) => network.profile.narrowed) &&
        "a profile's transports are cut down to 127.0.0.1, since DDS has to stay on this machine",
      this.#host.profiles.some((profile) => profile.name !== "participant" && isDefaultProfile(profile)) &&
        "the default profiles for writers, readers and topics are not used, since each client states its own QoS",
    ];
    const unmatched = new Set(this.#all.flatMap(({ mirroring }) => mirroring.explainUnmatched(settledAt)));
    const said = (reason: Condition[1], parts: readonly (string | false)[]): Condition[] =>
      parts.some(Boolean) ? [[this.#ledger, reason, parts.filter(Boolean).join(". Also, ")]] : [];
    return [
      ...own,
      ...said("not-applied", problems),
      ...said("no-effect", notes),
      ...said("no-match", [...unmatched]),
    ];
  }

  async close(): Promise<void> {
    this.#closed = true;
    this.#stopWatching();
    for (const entry of this.#all) this.#remove(entry);
    await Promise.all(this.#closing);
  }

  get #all(): Entry[] {
    return [...this.#entries.values()];
  }

  #entryFor(asked: ParticipantProfile | undefined): Entry {
    const known = this.#entries.get(keyOf(asked));
    if (known) return known;
    const host = this.#host;
    const ledger = this.#ledger;
    const network = new Network({
      command: [this.#helperPath, host.name, String(encapsulatedSize(host.maxSampleSize))],
      agentId: this.#agentId,
      ledger,
      log: host.diagnostics.log,
    });
    const entry = {
      asked,
      network,
      mirroring: new DdsMirroring(host, network, ledger, this.#requests),
      locals: 0,
    };
    this.#entries.set(keyOf(asked), entry);
    network.start(this.#hasRoom ? this.#compose(asked) : { xml: "", objection: TOO_MANY_PROFILES });
    return entry;
  }

  #remove({ asked, network, mirroring }: Entry): void {
    this.#entries.delete(keyOf(asked));
    mirroring.close();
    if (network.objection) return void network.close();
    const closed = network.close().finally(() => {
      this.#closing.delete(closed);
      const waiting = this.#all.find((entry) => entry.network.objection === TOO_MANY_PROFILES);
      if (waiting && this.#hasRoom) waiting.network.start(this.#compose(waiting.asked));
    });
    this.#closing.add(closed);
  }

  /** Helpers that are ending count too, or a client that keeps changing its profile could start any number. */
  get #hasRoom(): boolean {
    const running = this.#all.filter(
      ({ network }) => network !== this.usual && network.profile.xml && !network.objection,
    );
    return running.length + this.#closing.size < MAX_PROFILES;
  }

  #compose(asked: ParticipantProfile | undefined): Composed {
    const peers = this.#addresses.filter((address) => address !== undefined);
    return composeProfile({ base: this.#base, asked, range: this.#reach.range, peers });
  }

  async #followInterfaces(added: readonly string[]): Promise<void> {
    // A name may resolve only now that there is a network. One that has stopped resolving keeps its address.
    const resolved = await resolvePeers(this.#reach.staticPeers);
    this.#addresses = resolved.map((address, index) => address ?? this.#addresses[index]);
    for (const { asked, network } of this.#all) network.followInterfaces(this.#compose(asked), added);
  }
}

function keyOf(profile: ParticipantProfile | undefined): string {
  return profile ? `${profile.fromFile}${profile.xml}` : "";
}
