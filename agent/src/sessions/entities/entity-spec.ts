/**
 * A CREATE describes its entity in XML, in binary or by reference (DDS-XRCE 7.7.3). This turns all three into one
 * form.
 */
import {
  describeObject,
  kindOf,
  messageOf,
  type ObjectId,
  ObjectKind,
  type Qos,
  type Representation,
  type ServiceNames,
  Status,
} from "@xrce/protocol";
import type { EntityProfile } from "../../profiles/entity-profile.ts";
import type { DdsSettings, ServiceQos } from "../../profiles/index.ts";
import { Refusal } from "../../status/refusal.ts";
import type { SessionContext } from "../context.ts";

/** Everything that defines an entity. An existing entity can be reused if its spec is equal. */
export type EntitySpec = { readonly domain: number } & DdsSettings &
  (
    | { readonly form: "participant"; readonly name: string }
    | { readonly form: "topic"; readonly topic: string; readonly typeName: string }
    | { readonly form: "group" }
    | { readonly form: "endpoint"; readonly topic: string; readonly typeName: string; readonly qos: Qos }
    | ({ readonly form: "service" } & ServiceNames & ServiceQos)
  );

/** What a session, and the state folder, keep of an entity. */
export interface EntityRecord {
  readonly spec: EntitySpec;
  /** The participant that it belongs to. A participant belongs to itself. */
  readonly participant: ObjectId;
}

/** A participant that asks for this domain gets the one that the agent was given. */
const AGENT_CHOOSES_DOMAIN = 255;
const MAX_NAME_LENGTH = 1024;

const PARENT_KINDS: Partial<Record<number, ObjectKind>> = {
  [ObjectKind.datawriter]: ObjectKind.publisher,
  [ObjectKind.datareader]: ObjectKind.subscriber,
};

/** The defaults of Fast DDS, which firmware gets from eProsima's agent where it states no QoS. */
const WRITER_QOS: Qos = {
  reliability: "reliable",
  durability: "transient-local",
  history: "keep-last",
  depth: 1,
};
const READER_QOS: Qos = {
  reliability: "best-effort",
  durability: "volatile",
  history: "keep-last",
  depth: 1,
};

/** Throws a `Refusal` if the description is unreadable, or names a parent or a topic that is not among `existing`. */
export function resolveCreate(
  id: ObjectId,
  representation: Representation,
  existing: ReadonlyMap<ObjectId, EntityRecord>,
  context: SessionContext,
): EntityRecord {
  const kind = kindOf(id);
  const parent =
    kind === ObjectKind.participant ? undefined : findParent(kind, representation.parent, existing);
  const profile = readProfile(representation, kind, context);
  const requested =
    representation.parent === AGENT_CHOOSES_DOMAIN ? context.defaultDomain : representation.parent;
  const domain = parent?.spec.domain ?? requested;
  const participant = parent?.participant ?? id;

  // Like the domain, these pass from parent to child, so that they still hold if the parent is deleted.
  const inherited = kind === ObjectKind.topic ? undefined : parent?.spec;
  const common = { domain, ...ddsSettingsOf(profile, inherited, domain) };

  switch (profile.form) {
    case "participant":
      return { participant, spec: { form: "participant", ...common, name: profile.name ?? "" } };
    case "topic":
      return {
        participant,
        spec: { form: "topic", ...common, topic: profile.name, typeName: profile.typeName },
      };
    case "endpoint": {
      const { topic, typeName } = findTopic(profile.topic, participant, existing);
      const qos = withDefaults(profile.qos, kind === ObjectKind.datawriter ? WRITER_QOS : READER_QOS);
      return { participant, spec: { form: "endpoint", ...common, topic, typeName, qos } };
    }
    case "service": {
      const { service, requestType, replyType, requestQos, replyQos } = profile;
      // The C client sends an empty string for a topic name that it was not given.
      const topics = {
        requestTopic: profile.requestTopic || undefined,
        replyTopic: profile.replyTopic || undefined,
      };
      const qos = { ...(requestQos && { requestQos }), ...(replyQos && { replyQos }) };
      return {
        participant,
        spec: { form: "service", ...common, service, requestType, replyType, ...topics, ...qos },
      };
    }
    case "group":
      return { participant, spec: { form: "group", ...common } };
  }
}

/** Leaves out whatever is empty, since nearly every entity has none of it. */
function ddsSettingsOf(own: EntityProfile, parent: EntitySpec | undefined, domain: number): DdsSettings {
  const profile = own.form === "participant" ? own.settings : parent?.profile;
  const policies = { ...parent?.policies, ...own.policies };
  const unapplied = new Set([
    ...(parent?.form === "group" ? (parent.unapplied ?? []) : []),
    ...(own.unapplied ?? []),
  ]);
  // With eProsima's agent too, it is the CREATE that chooses the domain, and not the profile.
  if (own.form === "participant" && Number(own.domainId ?? domain) !== domain) unapplied.add("domainId");
  return {
    ...(profile && { profile }),
    ...(Object.keys(policies).length > 0 && { policies }),
    ...(unapplied.size > 0 && { unapplied: [...unapplied] }),
  };
}

function findParent(kind: number, id: ObjectId, existing: ReadonlyMap<ObjectId, EntityRecord>): EntityRecord {
  const parent = existing.get(id);
  if (parent && kindOf(id) === (PARENT_KINDS[kind] ?? ObjectKind.participant)) return parent;
  const problem = parent ? "is of the wrong kind" : "does not exist; create it first";
  throw new Refusal(Status.unknownReference, `its parent, ${describeObject(id)}, ${problem}`);
}

function readProfile(
  representation: Representation,
  kind: number,
  { references, limits, networkRules }: SessionContext,
): EntityProfile {
  if (representation.format === "xml" && Buffer.byteLength(representation.text) > limits.xmlSize) {
    throw new Refusal(
      Status.resources,
      `the XML is over ${limits.xmlSize} bytes; shorten it, or raise limits.xmlSize`,
    );
  }
  let profile: EntityProfile;
  try {
    if (representation.format === "binary") profile = representation.profile;
    else if (representation.format === "xml")
      profile = references.parse(representation.text, kind, limits.xmlDepth);
    else profile = references.resolve(representation.text, kind);
  } catch (error) {
    throw new Refusal(Status.ddsError, messageOf(error));
  }
  if (Object.values(profile).some((value) => typeof value === "string" && value.length > MAX_NAME_LENGTH)) {
    throw new Refusal(Status.invalidData, `a name is longer than ${MAX_NAME_LENGTH} characters`);
  }
  if (profile.form === "topic" && profile.name === "")
    throw new Refusal(Status.invalidData, "the name is empty");
  networkRules?.checkProfile(profile);
  return profile;
}

function findTopic(
  wanted: ObjectId | string,
  participant: ObjectId,
  existing: ReadonlyMap<ObjectId, EntityRecord>,
): Extract<EntitySpec, { form: "topic" }> {
  // Several topics may share a name. The newest is the one that was made for this endpoint.
  const found =
    typeof wanted === "number"
      ? existing.get(wanted)
      : [...existing.values()].findLast(
          (record) =>
            record.participant === participant &&
            record.spec.form === "topic" &&
            record.spec.topic === wanted,
        );
  if (found?.spec.form === "topic") return found.spec;
  const name = typeof wanted === "number" ? describeObject(wanted) : `topic ${wanted}`;
  throw new Refusal(Status.ddsError, `${name} does not exist in its participant; create it first`);
}

function withDefaults(qos: Partial<Qos> | undefined, defaults: Qos): Qos {
  return {
    reliability: qos?.reliability ?? defaults.reliability,
    durability: qos?.durability ?? defaults.durability,
    history: qos?.history ?? defaults.history,
    depth: qos?.depth || defaults.depth,
  };
}
