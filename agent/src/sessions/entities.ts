import { isDeepStrictEqual } from "node:util";
import { type Create, CreationMode, kindOf, type ObjectId, ObjectKind, Status } from "@xrce/protocol";
import { now } from "@xrce/transports";
import { CALL_GRACE_MS, type Complaint, type Participant } from "../broker/index.ts";
import { Quota } from "../quota.ts";
import { type Blueprint, draft, type Placed } from "./blueprint.ts";
import { customise } from "./customise.ts";
import type { Member } from "./member.ts";
import { checkAccess, type MemberOwner, newMember } from "./membership.ts";
import { Refusal } from "./refusal.ts";
import type { SessionSettings } from "./settings.ts";
import { hasUnapplied, reportUnapplied } from "./unapplied.ts";

interface Entity extends Placed {
  readonly member?: Member;
  /** Set on a participant. */
  readonly presence?: Participant;
  /** Made before the client last restarted, and not used since. */
  leftOver: boolean;
}

export interface EntityHost extends MemberOwner {
  readonly conversation: { changed(): void };
  /** Whether it has one of the places that are kept for the operator's tools. */
  readonly reserved: boolean;
  stopReading(id: ObjectId): void;
  participantCreated(domain: number, name: string): void;
  /** Ends the session of a dead client whose entities are such that it `helps`, and says whether there was one. */
  makeRoom(helps: (entities: Entities) => boolean): boolean;
}

/** Types, QoS profiles and applications: firmware may create them, and nothing comes of it. */
const INERT_KINDS = [0xa, 0xb, 0xc];
/** How long a client that has restarted takes, at most, to make its entities again. */
const REBUILD_TIME_MS = 10_000;
const NAME_LENGTH_PER_ENTITY = 256;
/** What a tool may create even when the other clients have taken all that there is. */
const GUARANTEED_TO_TOOLS = 256;

/**
 * The entities of one session. Each stands alone once it is made, so they can be deleted in any
 * order, and deleting a parent leaves its children working.
 */
export class Entities {
  readonly all = new Map<ObjectId, Entity>();
  private readonly quota: Quota;
  private readonly withUnapplied = new Map<ObjectId, Blueprint>();
  private readonly requesters = new Set<Member>();
  private restarted = false;
  private sweep: NodeJS.Timeout | undefined;

  constructor(
    private readonly host: EntityHost,
    private readonly settings: SessionSettings,
  ) {
    this.quota = new Quota(
      settings.limits.entitiesPerClient,
      settings.allEntities,
      host.reserved ? GUARANTEED_TO_TOOLS : 0,
    );
  }

  /** What they count for against the limits. */
  get weight(): number {
    return this.quota.used;
  }

  /** Whether any of its writers and readers has a counterpart in the broker. */
  get hasMatches(): boolean {
    return [...this.all.values()].some(({ member: { resident } = {} }) => {
      const isEndpoint = resident?.role === "writer" || resident?.role === "reader";
      return (
        isEndpoint && this.settings.broker.counterpartsOf(resident.endpoint, resident.role === "writer") > 0
      );
    });
  }

  /** That of the first participant. */
  get name(): string | undefined {
    for (const { presence } of this.all.values()) if (presence) return presence.endpoint.node!.name;
    return undefined;
  }

  /** What their settings ask for in vain. */
  get complaints(): Complaint[] {
    if (this.withUnapplied.size === 0) return [];
    return reportUnapplied(this.host.ledger, [...this.withUnapplied.values()], this.settings.inDds);
  }

  member(id: ObjectId): Member | undefined {
    return this.use(id)?.member;
  }

  /** Returns the status of a success, and throws a `Refusal` otherwise. */
  create({ objectId: id, mode, representation }: Create): number {
    if (!representation) {
      if (INERT_KINDS.includes(kindOf(id))) return Status.ok;
      throw new Refusal(Status.invalidData, "no entity is of that kind");
    }
    const existing = this.use(id);
    if (existing && mode === 0) {
      throw new Refusal(Status.alreadyExists, "its id is taken; use another, or the reuse or replace mode");
    }
    if (kindOf(id) === ObjectKind.participant) this.sweepLater();
    const placed = draft(id, representation, this.all, this.settings);
    if (existing && mode & CreationMode.reuse && isDeepStrictEqual(existing.blueprint, placed.blueprint)) {
      return Status.okMatched;
    }
    if (existing && !(mode & CreationMode.replace)) {
      throw new Refusal(Status.mismatch, "its id is taken by something different; add the replace mode");
    }
    this.place(id, placed);
    return Status.ok;
  }

  /** Makes an entity, in place of any with its id. */
  place(id: ObjectId, placed: Placed): void {
    const { host, settings } = this;
    const blueprint = customise(placed.blueprint, host.overrides, kindOf(id) === ObjectKind.replier);
    checkAccess(host, settings, id, blueprint);
    while (
      blueprint.form === "endpoint" &&
      settings.broker.isCrowded(blueprint, kindOf(id) === ObjectKind.datawriter)
    ) {
      if (host.makeRoom(({ hasMatches }) => hasMatches)) continue;
      throw new Refusal(
        Status.resources,
        `the agent matches too many writers with readers to take another on ${blueprint.topic}`,
      );
    }
    if (this.all.has(id)) this.delete(id);
    const weight = weightOf(placed.blueprint);
    while (!this.quota.take(weight)) {
      const limit = this.quota.used + weight <= this.quota.limit ? "entities" : "entitiesPerClient";
      if (limit === "entities" && host.makeRoom((other) => other.weight > 0)) continue;
      throw new Refusal(
        Status.resources,
        `there are too many entities; delete some, or raise limits.${limit}`,
      );
    }
    const presence = blueprint.form === "participant" ? presenceOf(blueprint, host) : undefined;
    if (presence) settings.broker.border.enter(presence);
    const node = this.all.get(placed.participant)?.presence?.endpoint.node;
    const member = newMember(host, settings, id, blueprint, node);
    this.all.set(id, { ...placed, presence, member, leftOver: false });
    if (kindOf(id) === ObjectKind.requester) this.requesters.add(member!);
    if (blueprint.form === "participant") host.participantCreated(blueprint.domain, blueprint.name);
    if (hasUnapplied(blueprint)) {
      this.withUnapplied.set(id, blueprint);
      for (const [ledger, reason, message] of reportUnapplied(host.ledger, [blueprint], settings.inDds))
        ledger.explain(reason, message);
    }
  }

  delete(id: ObjectId): number {
    const entity = this.all.get(id);
    if (!entity) throw new Refusal(Status.unknownReference, "it does not exist");
    this.all.delete(id);
    this.withUnapplied.delete(id);
    this.requesters.delete(entity.member!);
    this.quota.give(weightOf(entity.blueprint));
    this.host.stopReading(id);
    entity.member?.close();
    if (entity.presence) this.settings.broker.border.leave(entity.presence);
    return Status.ok;
  }

  /** A client that has restarted must not be played what piled up for its former self. */
  noteRestart(): void {
    clearTimeout(this.sweep);
    this.restarted = true;
    for (const entity of this.all.values()) {
      entity.leftOver = true;
      entity.member?.mailbox?.clear();
      entity.member?.forget?.();
    }
  }

  /** Takes the entities out of DDS, or puts them back. */
  setWithdrawn(withdrawn: boolean): void {
    const entities = [...this.all.values()];
    // Participants come first, since the ROS graph lists each endpoint under its node.
    const residents = [
      ...entities.map(({ presence }) => presence),
      ...entities.map(({ member }) => member?.resident),
    ];
    for (const resident of residents)
      if (resident) this.settings.broker.border.setWithdrawn(resident, withdrawn);
    for (const { member } of entities) member?.setWithdrawn?.(withdrawn);
  }

  /** It takes from the requester with the most unanswered calls, and not from one that awaits a single long action. */
  dropStaleCall(): boolean {
    const [fullest] = [...this.requesters].sort(
      (one, other) => (other.unanswered?.count ?? 0) - (one.unanswered?.count ?? 0),
    );
    const isStale = now() - (fullest?.unanswered?.since ?? Infinity) >= CALL_GRACE_MS;
    if (isStale) fullest.dropOldestCall!();
    return isStale;
  }

  close(): void {
    clearTimeout(this.sweep);
    for (const id of this.all.keys()) this.delete(id);
  }

  private use(id: ObjectId): Entity | undefined {
    const entity = this.all.get(id);
    if (entity) entity.leftOver = false;
    return entity;
  }

  /**
   * A restarted client that makes a participant is starting over, and what it then does not make
   * again or use is a ghost. One that makes none may be taking over what another set up for it.
   */
  private sweepLater(): void {
    if (!this.restarted) return;
    this.restarted = false;
    this.sweep = setTimeout(() => {
      const inUse = new Set(
        [...this.all.values()].flatMap(({ leftOver, participant }) => (leftOver ? [] : participant)),
      );
      for (const [id, { leftOver, member, presence }] of this.all)
        if (leftOver && (member || (presence && !inUse.has(id)))) this.delete(id);
      this.host.conversation.changed();
    }, REBUILD_TIME_MS);
  }
}

function presenceOf(
  { domain, name, profile }: Extract<Blueprint, { form: "participant" }>,
  { ledger, client }: EntityHost,
): Participant {
  return {
    role: "participant",
    endpoint: { domain, profile, ledger, node: { name, hidden: client.isTool } },
  };
}

function weightOf(blueprint: Blueprint): number {
  const { profile, policies, unapplied } = blueprint;
  const settings = [
    policies,
    unapplied,
    ...(blueprint.form === "service" ? [blueprint.requestQos, blueprint.replyQos] : []),
  ];
  const texts = [
    ...Object.values(blueprint).filter((value) => typeof value === "string"),
    profile?.xml,
    ...settings.map((setting) => JSON.stringify(setting)),
  ];
  return 1 + Math.floor(texts.join("").length / NAME_LENGTH_PER_ENTITY);
}
