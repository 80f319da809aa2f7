import { isDeepStrictEqual } from "node:util";
import { type Create, CreationMode, kindOf, type ObjectId, ObjectKind, Status } from "@xrce/protocol";
import type { Peer } from "@xrce/transports";
import type { Ledger } from "../diagnostics.ts";
import { type Blueprint, draft, type Placed } from "./blueprint.ts";
import type { Member, MemberHost } from "./entity.ts";
import { Refusal } from "./refusal.ts";
import { ReplierEntity } from "./replier-entity.ts";
import { RequesterEntity } from "./requester-entity.ts";
import type { SessionSettings } from "./settings.ts";
import { WriterEntity } from "./writer-entity.ts";

interface Entity extends Placed {
  readonly member?: Member;
}

export interface EntityHost extends MemberHost {
  readonly peer: Peer;
  readonly ledger: Ledger;
  /** Set if the client must not get its own samples back. */
  readonly origin: object | undefined;
  stopReading(id: ObjectId): void;
}

/** Types, QoS profiles and applications: firmware may create them, and nothing comes of it. */
const INERT_KINDS = [0xa, 0xb, 0xc];

/**
 * The entities of one session. Each stands alone once it is made, so they can be deleted in any
 * order, and deleting a parent leaves its children working.
 */
export class Entities {
  private readonly entities = new Map<ObjectId, Entity>();

  constructor(
    private readonly host: EntityHost,
    private readonly settings: SessionSettings,
  ) {}

  get participantName(): string | undefined {
    for (const { blueprint } of this.entities.values())
      if (blueprint.form === "participant") return blueprint.name;
    return undefined;
  }

  /** How many samples wait for the client. */
  get queued(): number {
    return [...this.entities.values()].reduce((sum, { member }) => sum + (member?.mailbox?.waiting ?? 0), 0);
  }

  member(id: ObjectId): Member | undefined {
    return this.entities.get(id)?.member;
  }

  /** Returns the status of a success, and throws a `Refusal` otherwise. */
  create({ objectId: id, mode, representation }: Create): number {
    if (!representation) {
      if (INERT_KINDS.includes(kindOf(id))) return Status.ok;
      throw new Refusal(Status.invalidData, "no entity is of that kind");
    }
    const existing = this.entities.get(id);
    if (existing && mode === 0) {
      throw new Refusal(Status.alreadyExists, "its id is taken; use another, or the reuse or replace mode");
    }
    const placed = draft(id, representation, this.entities, this.settings);
    if (existing && mode & CreationMode.reuse && isDeepStrictEqual(existing.blueprint, placed.blueprint)) {
      return Status.okMatched;
    }
    if (existing && !(mode & CreationMode.replace)) {
      throw new Refusal(Status.mismatch, "its id is taken by something different; add the replace mode");
    }
    this.checkAccess(kindOf(id), placed.blueprint);
    if (existing) this.delete(id);
    this.entities.set(id, { ...placed, member: this.build(id, placed.blueprint) });
    return Status.ok;
  }

  delete(id: ObjectId): number {
    const entity = this.entities.get(id);
    if (!entity) throw new Refusal(Status.unknownReference, "it does not exist");
    this.entities.delete(id);
    this.host.stopReading(id);
    entity.member?.close();
    return Status.ok;
  }

  /** A client that has restarted must not be played what piled up for its former self. */
  forgetPending(): void {
    for (const { member } of this.entities.values()) {
      member?.mailbox?.clear();
      member?.forget?.();
    }
  }

  close(): void {
    for (const id of this.entities.keys()) this.delete(id);
  }

  private checkAccess(kind: number, blueprint: Blueprint): void {
    const { access } = this.settings;
    if (blueprint.form !== "endpoint" && blueprint.form !== "service") return;
    const name = blueprint.form === "endpoint" ? blueprint.topic : blueprint.service;
    if (kind === ObjectKind.datawriter || kind === ObjectKind.replier) access.checkProvision(name);
    else access.checkUse(this.host.peer, name);
  }

  private build(id: ObjectId, blueprint: Blueprint): Member | undefined {
    const { host } = this;
    const { broker } = this.settings;
    if (blueprint.form === "endpoint") {
      const endpoint = { ...blueprint, ledger: host.ledger.about(blueprint.topic), origin: host.origin };
      if (kindOf(id) === ObjectKind.datawriter) return new WriterEntity(host, broker, endpoint);
      const reader = broker.createReader(endpoint);
      return { ledger: endpoint.ledger, mailbox: reader, close: () => reader.close() };
    }
    if (blueprint.form !== "service") return undefined;
    const endpoint = { ...blueprint, ledger: host.ledger.about(blueprint.service) };
    return kindOf(id) === ObjectKind.requester
      ? new RequesterEntity(host, broker, id, endpoint)
      : new ReplierEntity(host, broker, endpoint);
  }
}
