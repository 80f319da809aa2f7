/**
 * Reads what a profile in Fast DDS's XML syntax says of an entity.
 *
 * Nothing is passed over in silence: every element that is not read here is listed in `unapplied`.
 */
import {
  type BinaryProfile,
  type DdsPolicies,
  ObjectKind,
  type Qos,
  type ServiceNames,
  XrceError,
} from "@xrce/protocol";
import { element, find, findAll, type XmlNode } from "../files/xml.ts";
import { parseProfiles, participantProfile, type ParticipantProfile } from "./documents.ts";

/** What an entity asks of DDS beyond its basic QoS. Sessions and the broker only carry these to the DDS bridge. */
export interface DdsSettings {
  /** The profile of the entity's participant. */
  readonly profile?: ParticipantProfile;
  readonly policies?: DdsPolicies;
  /** The paths of the XML elements, or the names of the binary fields, that nothing reads. */
  readonly unapplied?: readonly string[];
}

/** What the two topics of a service have in DDS, where that is not the default. */
export interface ServiceQos {
  readonly requestQos?: Partial<Qos> & DdsPolicies;
  readonly replyQos?: Partial<Qos> & DdsPolicies;
}

/** What a CREATE says of an entity in any of its forms. Unlike the binary form, XML names the topic of an endpoint. */
export type EntityProfile = Pick<BinaryProfile, "policies" | "unapplied"> & { readonly keyed?: boolean } & (
    | Extract<BinaryProfile, { form: "topic" | "group" }>
    | {
        readonly form: "participant";
        readonly name?: string;
        readonly domainId?: string;
        readonly settings?: ParticipantProfile;
      }
    | { readonly form: "endpoint"; readonly topic: number | string; readonly qos?: Partial<Qos> }
    | ({ readonly form: "service" } & ServiceNames & ServiceQos)
  );

/** Older schemas call writers publishers, and readers subscribers. */
const ELEMENTS: Record<number, readonly string[]> = {
  [ObjectKind.participant]: ["participant"],
  [ObjectKind.topic]: ["topic"],
  [ObjectKind.publisher]: ["publisher"],
  [ObjectKind.subscriber]: ["subscriber"],
  [ObjectKind.datawriter]: ["data_writer", "publisher"],
  [ObjectKind.datareader]: ["data_reader", "subscriber"],
  [ObjectKind.requester]: ["requester"],
  [ObjectKind.replier]: ["replier"],
};

const LONGEST_DURATION_MS = 2 ** 31 * 1000;

/** The profiles in the operator's files, which clients name by their `profile_name`. */
export class References {
  readonly #profiles: readonly XmlNode[];

  /** Where both have a profile of one name, that of `xml` is used. */
  constructor(xml = "", defaults: readonly XmlNode[] = []) {
    this.#profiles = [...parseProfiles(xml), ...defaults];
  }

  resolve(name: string, kind: number): EntityProfile {
    const found = this.#profiles.find(
      (candidate) => candidate.attributes.profile_name === name && ELEMENTS[kind].includes(candidate.name),
    );
    if (found) return readProfile(found, kind, this.#profiles, true);
    throw invalid(
      `no <${ELEMENTS[kind][0]} profile_name="${name}"> is known; load a file that has it with -r`,
    );
  }

  /** Reads the XML of a CREATE, which may name the transports that the files describe. */
  parse(xml: string, kind: number, maxDepth: number): EntityProfile {
    const given = parseProfiles(xml, maxDepth);
    const isGroup = kind === ObjectKind.publisher || kind === ObjectKind.subscriber;
    const found = given.find(({ name }) => ELEMENTS[kind].includes(name));
    if (!found && !isGroup && xml.trim() !== "") throw invalid(`the XML has no <${ELEMENTS[kind][0]}>`);
    const profile = readProfile(
      found ?? element(ELEMENTS[kind][0]),
      kind,
      [...given, ...this.#profiles],
      false,
    );
    const beside = given.filter((other) => other !== found && other.name !== "transport_descriptors");
    return { ...profile, unapplied: [...profile.unapplied!, ...beside.map(({ name }) => name)] };
  }
}

function readProfile(
  top: XmlNode,
  kind: number,
  profiles: readonly XmlNode[],
  fromFile: boolean,
): EntityProfile {
  const reader = new ProfileReader(top);
  const profile = readFields(reader, kind);
  if (profile.form !== "participant") return { ...profile, unapplied: reader.unread };
  // All the rest of a participant is for the DDS bridge, which either applies it or keeps the client out of DDS.
  return { ...profile, settings: participantProfile(top, profiles, fromFile), unapplied: [] };
}

function readFields(reader: ProfileReader, kind: number): EntityProfile {
  switch (kind) {
    case ObjectKind.participant:
      return { form: "participant", name: reader.text("rtps/name"), domainId: reader.text("domainId") };
    case ObjectKind.topic:
      return {
        form: "topic",
        name: reader.required("name"),
        typeName: reader.text("dataType") ?? "",
        keyed: reader.text("kind") === "WITH_KEY",
      };
    case ObjectKind.datawriter:
    case ObjectKind.datareader:
      // The type is that of the topic, which was created before.
      reader.text("topic/dataType");
      return {
        form: "endpoint",
        topic: reader.required("topic/name"),
        qos: readQos(reader),
        policies: readPolicies(reader),
        keyed: reader.text("topic/kind") === "WITH_KEY",
      };
    case ObjectKind.requester:
    case ObjectKind.replier: {
      const [writing, reading] = [ObjectKind.datawriter, ObjectKind.datareader].map((end) => {
        const name = ELEMENTS[end].find((candidate) => reader.has(candidate));
        return name && { ...readQos(reader, `${name}/`), ...readPolicies(reader, `${name}/`) };
      });
      const [requestQos, replyQos] = kind === ObjectKind.requester ? [writing, reading] : [reading, writing];
      return {
        form: "service",
        service: reader.attribute("service_name"),
        requestType: reader.attribute("request_type"),
        replyType: reader.attribute("reply_type"),
        requestTopic: reader.text("request_topic_name"),
        replyTopic: reader.text("reply_topic_name"),
        ...(requestQos && { requestQos }),
        ...(replyQos && { replyQos }),
      };
    }
    default:
      return { form: "group", policies: defined({ partitions: readPartitions(reader) }) };
  }
}

function readQos(reader: ProfileReader, at = ""): Partial<Qos> {
  return defined({
    reliability: reader.choice(`${at}qos/reliability/kind`, ["reliable", "best-effort"]),
    durability: reader.choice(`${at}qos/durability/kind`, [
      "volatile",
      "transient-local",
      "transient",
      "persistent",
    ]),
    history: reader.choice(`${at}topic/historyQos/kind`, ["keep-last", "keep-all"]),
    depth: reader.integer(`${at}topic/historyQos/depth`) || undefined,
  });
}

function readPolicies(reader: ProfileReader, at = ""): DdsPolicies {
  const liveliness = reader.choice(`${at}qos/liveliness/kind`, [
    "automatic",
    "manual-by-participant",
    "manual-by-topic",
  ]);
  return defined({
    partitions: readPartitions(reader, at),
    deadlineMs: reader.duration(`${at}qos/deadline/period`),
    lifespanMs: reader.duration(`${at}qos/lifespan/duration`),
    liveliness: liveliness === "automatic" ? undefined : liveliness,
    leaseMs: reader.duration(`${at}qos/liveliness/lease_duration`),
    exclusive: reader.choice(`${at}qos/ownership/kind`, ["shared", "exclusive"]) === "exclusive" || undefined,
    strength: Math.min(reader.integer(`${at}qos/ownershipStrength/value`) ?? 0, 2 ** 32 - 1) || undefined,
  });
}

function readPartitions(reader: ProfileReader, at = ""): string[] | undefined {
  const names = reader.texts(`${at}qos/partition/names/name`);
  return names.length > 0 ? names : undefined;
}

/** Reads values by their paths, and remembers which elements it has visited. */
class ProfileReader {
  readonly #top: XmlNode;
  readonly #visited = new Set<XmlNode>();

  constructor(top: XmlNode) {
    this.#top = top;
  }

  /** The path of each outermost element that has not been read. */
  get unread(): string[] {
    const within = (parent: XmlNode, at: string): string[] =>
      parent.children.flatMap((child) =>
        this.#visited.has(child) ? within(child, `${at}${child.name}/`) : `${at}${child.name}`,
      );
    return within(this.#top, "");
  }

  has(path: string): boolean {
    return find(this.#top, path) !== undefined;
  }

  texts(path: string): string[] {
    let found = [this.#top];
    for (const step of path.split("/")) {
      found = found.flatMap((parent) => findAll(parent, step));
      for (const each of found) this.#visited.add(each);
    }
    return found.map(({ text }) => text);
  }

  text(path: string): string | undefined {
    return this.texts(path).at(0);
  }

  required(path: string): string {
    const text = this.text(path);
    if (!text) throw invalid(`<${this.#top.name}> needs a ${path} element`);
    return text;
  }

  attribute(name: string): string {
    const value = this.#top.attributes[name];
    if (!value) throw invalid(`<${this.#top.name}> needs a ${name} attribute`);
    return value;
  }

  integer(path: string): number | undefined {
    const text = this.text(path);
    if (text !== undefined && !/^\d+$/.test(text))
      throw invalid(`${path} is "${text}", which is not a number`);
    return text === undefined ? undefined : Math.min(Number(text), Number.MAX_SAFE_INTEGER);
  }

  /** In milliseconds. An infinite duration is the default of every policy, and so gives undefined. */
  duration(path: string): number | undefined {
    const paths = [`${path}/sec`, `${path}/nanosec`];
    if ([path, ...paths].map((part) => this.text(part)).some((text) => text?.startsWith("DURATION_INFINIT")))
      return undefined;
    const [seconds = 0, nanoseconds = 0] = paths.map((part) => this.integer(part));
    const milliseconds = seconds * 1000 + nanoseconds / 1e6;
    return milliseconds > 0 && milliseconds < LONGEST_DURATION_MS - 1000 ? milliseconds : undefined;
  }

  choice<Choice extends string>(path: string, choices: Choice[]): Choice | undefined {
    const text = this.text(path);
    if (text === undefined) return undefined;
    const spellings = choices.map((choice) => choice.toUpperCase().replaceAll("-", "_"));
    if (spellings.includes(text)) return choices[spellings.indexOf(text)];
    throw invalid(`${path} is "${text}", but must be one of ${spellings.join(", ")}`);
  }
}

/** Leaves out what is undefined, so that the result can be spread over defaults. */
function defined<T extends object>(fields: T): Partial<T> {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)) as Partial<T>;
}

function invalid(message: string): XrceError {
  return new XrceError("INVALID_ARGUMENT", message);
}
