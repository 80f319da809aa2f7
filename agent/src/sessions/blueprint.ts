/** Resolves the three forms of CREATE into one description, so that nothing else cares which was used. */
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
import type { DdsSettings, ServiceQos } from "../broker/index.ts";
import { Refusal } from "./refusal.ts";
import type { SessionSettings } from "./settings.ts";
import type { Profile } from "./xml.ts";

/** Everything that defines an entity. An existing entity can be reused if its blueprint is equal. */
export type Blueprint = { readonly domain: number } & DdsSettings &
  (
    | { readonly form: "participant"; readonly name: string }
    | { readonly form: "topic"; readonly topic: string; readonly typeName: string }
    | { readonly form: "group" }
    | { readonly form: "endpoint"; readonly topic: string; readonly typeName: string; readonly qos: Qos }
    | ({ readonly form: "service" } & ServiceNames & ServiceQos)
  );

export interface Placed {
  readonly blueprint: Blueprint;
  readonly participant: ObjectId;
}

/** A participant that asks for this domain gets the one that the agent was given. */
const AGENT_CHOOSES_DOMAIN = 255;
const MAX_NAME_LENGTH = 1024;

const PARENT_KINDS: Partial<Record<number, ObjectKind>> = {
  [ObjectKind.datawriter]: ObjectKind.publisher,
  [ObjectKind.datareader]: ObjectKind.subscriber,
};

/** DDS's defaults. */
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

export function draft(
  id: ObjectId,
  representation: Representation,
  existing: ReadonlyMap<ObjectId, Placed>,
  settings: SessionSettings,
): Placed {
  const kind = kindOf(id);
  const parent =
    kind === ObjectKind.participant ? undefined : findParent(kind, representation.parent, existing);
  const profile = readProfile(representation, kind, settings);
  const requested =
    representation.parent === AGENT_CHOOSES_DOMAIN ? settings.defaultDomain : representation.parent;
  const domain = parent?.blueprint.domain ?? requested;
  const participant = parent?.participant ?? id;

  // Like the domain, these pass from parent to child, so that they still hold if the parent is deleted.
  const inherited = kind === ObjectKind.topic ? undefined : parent?.blueprint;
  const common = { domain, ...ddsSettingsOf(profile, inherited, domain) };

  switch (profile.form) {
    case "participant":
      return { participant, blueprint: { form: "participant", ...common, name: profile.name ?? "" } };
    case "topic":
      return {
        participant,
        blueprint: { form: "topic", ...common, topic: profile.name, typeName: profile.typeName },
      };
    case "endpoint": {
      const { topic, typeName } = findTopic(profile.topic, participant, existing);
      const qos = withDefaults(profile.qos, kind === ObjectKind.datawriter ? WRITER_QOS : READER_QOS);
      return { participant, blueprint: { form: "endpoint", ...common, topic, typeName, qos } };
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
        blueprint: { form: "service", ...common, service, requestType, replyType, ...topics, ...qos },
      };
    }
    case "group":
      return { participant, blueprint: { form: "group", ...common } };
  }
}

/** Leaves out whatever is empty, since nearly every entity has none of it. */
function ddsSettingsOf(own: Profile, parent: Blueprint | undefined, domain: number): DdsSettings {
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

function findParent(kind: number, id: ObjectId, existing: ReadonlyMap<ObjectId, Placed>): Placed {
  const parent = existing.get(id);
  if (parent && kindOf(id) === (PARENT_KINDS[kind] ?? ObjectKind.participant)) return parent;
  const problem = parent ? "is of the wrong kind" : "does not exist; create it first";
  throw new Refusal(Status.unknownReference, `its parent, ${describeObject(id)}, ${problem}`);
}

function readProfile(
  representation: Representation,
  kind: number,
  { references, limits, inDds }: SessionSettings,
): Profile {
  if (representation.format === "xml" && Buffer.byteLength(representation.text) > limits.xmlSize) {
    throw new Refusal(
      Status.resources,
      `the XML is over ${limits.xmlSize} bytes; shorten it, or raise limits.xmlSize`,
    );
  }
  let profile: Profile;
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
  if (profile.keyed && inDds) {
    throw new Refusal(
      Status.ddsError,
      "its topic is WITH_KEY, and the DDS bridge cannot find keys in samples; make it NO_KEY at both ends",
    );
  }
  return profile;
}

function findTopic(
  wanted: ObjectId | string,
  participant: ObjectId,
  existing: ReadonlyMap<ObjectId, Placed>,
): Extract<Blueprint, { form: "topic" }> {
  // Several topics may share a name. The newest is the one that was made for this endpoint.
  const found =
    typeof wanted === "number"
      ? existing.get(wanted)
      : [...existing.values()].findLast(
          (placed) =>
            placed.participant === participant &&
            placed.blueprint.form === "topic" &&
            placed.blueprint.topic === wanted,
        );
  if (found?.blueprint.form === "topic") return found.blueprint;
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
