import { isDeepStrictEqual } from "node:util";
import { type Create, CreationMode, kindOf, type ObjectId, ObjectKind, Status } from "@xrce/protocol";
import type { Participant } from "../broker/index.ts";
import { Quota } from "../quota.ts";
import { type Blueprint, draft, type Placed } from "./blueprint.ts";
import { customise } from "./customise.ts";
import type { Member } from "./member.ts";
import { checkAccess, type MemberOwner, newMember } from "./membership.ts";
import { Refusal } from "./refusal.ts";
import type { SessionSettings } from "./settings.ts";

interface Entity extends Placed {
  readonly member?: Member;
  /** Set on a participant. */
  readonly presence?: Participant;
  /** Made before the client last restarted, and not used since. */
  leftOver: boolean;
}

export interface EntityHost extends MemberOwner {
  readonly conversation: { changed(): void };
  stopReading(id: ObjectId): void;
}

/** Types, QoS profiles and applications: firmware may create them, and nothing comes of it. */
const INERT_KINDS = [0xa, 0xb, 0xc];
/** How long a client that has restarted takes, at most, to make its entities again. */
const REBUILD_TIME_MS = 10_000;
const NAME_LENGTH_PER_ENTITY = 256;

/**
 * The entities of one session. Each stands alone once it is made, so they can be deleted in any
 * order, and deleting a parent leaves its children working.
 */
export class Entities {
  readonly all = new Map<ObjectId, Entity>();
  private readonly quota: Quota;
  private restarted = false;
  private sweep: NodeJS.Timeout | undefined;

  constructor(
    private readonly host: EntityHost,
    private readonly settings: SessionSettings,
  ) {
    this.quota = new Quota(settings.limits.entitiesPerClient, settings.allEntities);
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
    const blueprint = customise(placed.blueprint, host.overrides);
    checkAccess(host, settings, id, blueprint);
    if (
      blueprint.form === "endpoint" &&
      settings.broker.isCrowded(blueprint, kindOf(id) === ObjectKind.datawriter)
    ) {
      throw new Refusal(
        Status.resources,
        `the agent matches too many writers with readers to take another on ${blueprint.topic}`,
      );
    }
    if (this.all.has(id)) this.delete(id);
    const weight = weightOf(placed.blueprint);
    if (!this.quota.take(weight)) {
      const limit = this.quota.used + weight <= this.quota.limit ? "entities" : "entitiesPerClient";
      throw new Refusal(
        Status.resources,
        `there are too many entities; delete some, or raise limits.${limit}`,
      );
    }
    const presence = blueprint.form === "participant" ? presenceOf(blueprint) : undefined;
    if (presence) settings.broker.border.enter(presence);
    const node = this.all.get(placed.participant)?.presence?.endpoint.node;
    this.all.set(id, {
      ...placed,
      presence,
      member: newMember(host, settings, id, blueprint, node),
      leftOver: false,
    });
  }

  delete(id: ObjectId): number {
    const entity = this.all.get(id);
    if (!entity) throw new Refusal(Status.unknownReference, "it does not exist");
    this.all.delete(id);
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

function presenceOf({ domain, name }: Extract<Blueprint, { form: "participant" }>): Participant {
  return { role: "participant", endpoint: { domain, node: { name } } };
}

function weightOf(blueprint: Blueprint): number {
  const names = Object.values(blueprint).filter((value) => typeof value === "string");
  return 1 + Math.floor(names.join("").length / NAME_LENGTH_PER_ENTITY);
}
