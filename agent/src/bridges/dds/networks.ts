import { randomBytes } from "node:crypto";
import type { Complaint, Foreigner, Outside, Resident, Server, ServiceEndpoint } from "../../broker/index.ts";
import type { Ledger } from "../../diagnostics.ts";
import { isDefaultProfile, type ParticipantProfile, participantProfile } from "../../profiles.ts";
import type { BridgeHost } from "../bridge.ts";
import { encapsulatedSize } from "./encapsulation.ts";
import { watchInterfaces } from "./interfaces.ts";
import { Network } from "./network.ts";
import { type Composed, composeProfile } from "./participant-profile.ts";
import { type Reach, resolvePeers } from "./reach.ts";
import { Reflection } from "./reflection.ts";
import { SeenRequests } from "./shared-repliers.ts";

/** Each costs a helper process. Boards that ask for the same share one. */
const MAX_PROFILES = 16;
const TOO_MANY_PROFILES = `clients have asked for ${MAX_PROFILES} different participant profiles already; let it share one of those`;

interface Entry {
  readonly asked: ParticipantProfile | undefined;
  readonly network: Network;
  readonly reflection: Reflection;
  residents: number;
}

/**
 * Puts each member of the broker into the DDS network that its participant has asked for.
 *
 * Most ask for nothing, and share the usual one. A participant with settings of its own, such as a PX4 that is
 * confined to localhost, is in a network of its own and in no other. That has its own helper process, so that a
 * profile which Fast DDS chokes on harms nobody else.
 */
export class Networks implements Outside {
  readonly usual: Network;
  /** By the profile that was asked for. */
  private readonly entries = new Map<string, Entry>();
  /** Marks our endpoints, so that our networks know each other where they meet. */
  private readonly agentId = randomBytes(8).toString("hex");
  private readonly base: ParticipantProfile | undefined;
  private readonly hasRivalDefaults: boolean;
  private readonly requests = new SeenRequests();
  private readonly closing = new Set<Promise<void>>();
  private readonly stopWatching = watchInterfaces((added) => void this.followInterfaces(added));
  private closed = false;

  constructor(
    private readonly host: BridgeHost,
    private readonly ledger: Ledger,
    private readonly helperPath: string,
    private readonly reach: Reach,
    /** What the static peers resolve to. */
    private addresses: readonly (string | undefined)[],
  ) {
    const defaults = host.profiles
      .filter((profile) => profile.name === "participant" && isDefaultProfile(profile))
      .map((profile) => participantProfile(profile, host.profiles, true));
    // Fast DDS takes the last. But which files it reads depends on its version, so one that confines is preferred.
    this.base =
      defaults.findLast((profile) => profile?.xml.includes("<useBuiltinTransports>false")) ?? defaults.at(-1);
    this.hasRivalDefaults = new Set(defaults.map((profile) => profile?.xml)).size > 1;
    const usual = this.entryFor(undefined);
    usual.residents = Infinity;
    this.usual = usual.network;
    // Discovery takes a moment, which is better spent before the first client comes.
    usual.reflection.join(host.domain);
  }

  get domains(): Set<number> {
    return new Set(this.all.flatMap(({ network }) => [...network.domains]));
  }

  get queued(): number {
    return this.all.reduce((sum, { reflection }) => sum + reflection.queued, 0);
  }

  /** An objection to a client's own profile is a finding about that client, and no fault of the bridge. */
  get problem(): string | undefined {
    return this.usual.objection ?? this.all.map(({ network }) => network.helper.problem).find(Boolean);
  }

  admit(resident: Resident): (() => void) | undefined {
    if (this.closed) return undefined;
    const entry = this.entryFor(resident.endpoint.profile);
    const leave = entry.reflection.admit(resident);
    entry.residents++;
    return () => {
      leave?.();
      if (--entry.residents === 0 && !this.closed) this.remove(entry);
    };
  }

  serverFor(caller: ServiceEndpoint): Server | undefined {
    return this.entries.get(keyOf(caller.profile))?.reflection.serverFor(caller);
  }

  foreignersOn(domain: number, topic: string): Foreigner[] {
    // A peer on this machine may be in several of the networks.
    const seen = this.all.flatMap(({ reflection }) => reflection.foreignersOn(domain, topic));
    const mostHeardLast = seen.sort((one, other) => one.meter.count - other.meter.count);
    return [...new Map(mostHeardLast.map((peer) => [peer.guid, peer])).values()];
  }

  foreignTopics(): { readonly domain: number; readonly name: string }[] {
    return this.all.flatMap(({ network }) => network.topicsWithPeers());
  }

  complaints(settledAt: number): Complaint[] {
    const own = this.all.flatMap(({ network, reflection }) =>
      network === this.usual && network.objection ? [] : reflection.complaints(settledAt),
    );
    const unresolved = this.reach.staticPeers.filter((_, index) => !this.addresses[index]);
    const problems = [
      ...this.reach.problems,
      this.hasRivalDefaults &&
        "several participant profiles have is_default_profile, and only one applies; keep one",
      unresolved.length > 0 &&
        `the name ${unresolved.join(", ")} in ROS_STATIC_PEERS does not resolve; give an address`,
    ];
    const notes = [
      this.all.some(({ network }) => network.profile.narrowed) &&
        "a profile's transports are cut down to 127.0.0.1, since DDS has to stay on this machine",
      this.host.profiles.some((profile) => profile.name !== "participant" && isDefaultProfile(profile)) &&
        "the default profiles for writers, readers and topics are not used, since each client states its own QoS",
    ];
    const unmatched = new Set(this.all.flatMap(({ reflection }) => reflection.explainUnmatched(settledAt)));
    const said = (reason: Complaint[1], parts: readonly (string | false)[]): Complaint[] =>
      parts.some(Boolean) ? [[this.ledger, reason, parts.filter(Boolean).join(". Also, ")]] : [];
    return [
      ...own,
      ...said("not-applied", problems),
      ...said("no-effect", notes),
      ...said("no-match", [...unmatched]),
    ];
  }

  async close(): Promise<void> {
    this.closed = true;
    this.stopWatching();
    for (const entry of this.all) this.remove(entry);
    await Promise.all(this.closing);
  }

  private get all(): Entry[] {
    return [...this.entries.values()];
  }

  private entryFor(asked: ParticipantProfile | undefined): Entry {
    const known = this.entries.get(keyOf(asked));
    if (known) return known;
    const { host, ledger } = this;
    const network = new Network({
      command: [this.helperPath, host.name, String(encapsulatedSize(host.maxSampleSize))],
      agentId: this.agentId,
      ledger,
      log: host.diagnostics.log,
    });
    const entry = {
      asked,
      network,
      reflection: new Reflection(host, network, ledger, this.requests),
      residents: 0,
    };
    this.entries.set(keyOf(asked), entry);
    network.start(this.hasRoom ? this.compose(asked) : { xml: "", objection: TOO_MANY_PROFILES });
    return entry;
  }

  private remove({ asked, network, reflection }: Entry): void {
    this.entries.delete(keyOf(asked));
    reflection.close();
    if (network.objection) return void network.close();
    const closed = network.close().finally(() => {
      this.closing.delete(closed);
      const waiting = this.all.find((entry) => entry.network.objection === TOO_MANY_PROFILES);
      if (waiting && this.hasRoom) waiting.network.start(this.compose(waiting.asked));
    });
    this.closing.add(closed);
  }

  /** Helpers that are ending count too, or a client that keeps changing its profile could start any number. */
  private get hasRoom(): boolean {
    const running = this.all.filter(
      ({ network }) => network !== this.usual && network.profile.xml && !network.objection,
    );
    return running.length + this.closing.size < MAX_PROFILES;
  }

  private compose(asked: ParticipantProfile | undefined): Composed {
    const peers = this.addresses.filter((address) => address !== undefined);
    return composeProfile({ base: this.base, asked, range: this.reach.range, peers });
  }

  private async followInterfaces(added: readonly string[]): Promise<void> {
    // A name may resolve only now that there is a network. One that has stopped resolving keeps its address.
    const resolved = await resolvePeers(this.reach.staticPeers);
    this.addresses = resolved.map((address, index) => address ?? this.addresses[index]);
    for (const { asked, network } of this.all) network.followInterfaces(this.compose(asked), added);
  }
}

function keyOf(profile: ParticipantProfile | undefined): string {
  return profile ? `${profile.fromFile}${profile.xml}` : "";
}
