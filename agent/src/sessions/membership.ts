/** Which entities join the broker, as what, and whether they may. */
import { kindOf, type ObjectId, ObjectKind, type Qos } from "@xrce/protocol";
import { type Action, meaningOfCall, type RosNode } from "../broker/index.ts";
import type { Ledger } from "../diagnostics.ts";
import { publicNameOf } from "../ros-names.ts";
import type { Principal } from "./access.ts";
import type { Blueprint } from "./blueprint.ts";
import type { ClientInfo } from "./client-info.ts";
import { rightsToService, rightToTopic } from "./dds-rights.ts";
import type { Member, MemberHost } from "./member.ts";
import type { ClientOverrides } from "./overrides.ts";
import { ReplierEntity } from "./replier-entity.ts";
import { RequesterEntity } from "./requester-entity.ts";
import type { SessionSettings } from "./settings.ts";
import { WriterEntity } from "./writer-entity.ts";

export interface MemberOwner extends MemberHost {
  readonly client: ClientInfo;
  readonly principal: Principal;
  readonly ledger: Ledger;
  readonly overrides: ClientOverrides;
}

const NEWEST_ONLY: Partial<Qos> = { history: "keep-last", depth: 1 };

export function checkAccess(
  { principal }: MemberOwner,
  { access, inDds }: SessionSettings,
  id: ObjectId,
  blueprint: Blueprint,
): void {
  if (blueprint.form === "endpoint") {
    const writing = kindOf(id) === ObjectKind.datawriter;
    access.check(principal, writing ? "publish" : "subscribe", blueprint.topic);
    if (inDds) access.check(principal, ...rightToTopic(blueprint.topic, writing));
  } else if (blueprint.form === "service") {
    const serving = kindOf(id) === ObjectKind.replier;
    if (serving) access.check(principal, "serve", blueprint.service);
    else access.check(principal, ...meaningOfCall(blueprint.service));
    if (inDds) for (const right of rightsToService(blueprint, serving)) access.check(principal, ...right);
  }
}

export function newMember(
  owner: MemberOwner,
  settings: SessionSettings,
  id: ObjectId,
  blueprint: Blueprint,
  node: RosNode | undefined,
): Member | undefined {
  const { broker, access } = settings;
  const { client, principal, bytes: quota } = owner;
  if (blueprint.form === "service") {
    const may = (action: Action, ...names: string[]): boolean => access.allows(principal, action, ...names);
    const endpoint = { ...blueprint, ledger: owner.ledger.about(publicNameOf(blueprint)), node, may };
    return kindOf(id) === ObjectKind.requester
      ? new RequesterEntity(owner, broker, id, endpoint)
      : new ReplierEntity(owner, broker, endpoint);
  }
  if (blueprint.form !== "endpoint") return undefined;

  const ledger = owner.ledger.about(blueprint.topic);
  const origin = client.deliversToItself ? owner : undefined;
  const endpoint = { ...blueprint, ledger, node, quota, origin, inFirmware: !owner.extended };
  if (kindOf(id) === ObjectKind.datawriter) return new WriterEntity(owner, broker, endpoint);
  const { maxSampleRate } = owner.overrides;
  const qos = { ...blueprint.qos, ...(maxSampleRate && NEWEST_ONLY) };
  const reader = broker.createReader({ ...endpoint, qos, maxSampleRate });
  return { ledger, resident: reader, mailbox: reader, close: () => reader.close() };
}
