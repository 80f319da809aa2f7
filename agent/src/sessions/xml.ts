/** Reads entity profiles in Fast DDS's XML syntax, from CREATE and from reference files. */
import { parseXml, XmlElement } from "@rgrove/parse-xml";
import { type BinaryProfile, messageOf, ObjectKind, type Qos, XrceError } from "@xrce/protocol";
import { DEFAULT_LIMITS } from "../limits.ts";

/** Like the binary profile, except that an endpoint names its topic and may leave out any policy. */
export type Profile = { readonly keyed?: boolean } & (
  | Exclude<BinaryProfile, { form: "endpoint" }>
  | { readonly form: "endpoint"; readonly topic: number | string; readonly qos?: Partial<Qos> }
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

export function profileFromXml(xml: string, kind: number, maxDepth: number): Profile {
  const elements = parseProfiles(xml.trim() === "" ? `<${ELEMENTS[kind][0]}/>` : xml, maxDepth);
  const element = elements.find(({ name }) => ELEMENTS[kind].includes(name));
  if (element) return readProfile(element, kind);
  if (kind === ObjectKind.publisher || kind === ObjectKind.subscriber) return { form: "group" };
  throw invalid(`the XML has no <${ELEMENTS[kind][0]}>`);
}

/** The profiles of a reference file, by `profile_name`. */
export class References {
  private readonly elements: XmlElement[];

  constructor(xml?: string) {
    this.elements = xml === undefined ? [] : parseProfiles(xml, DEFAULT_LIMITS.xmlDepth);
  }

  resolve(name: string, kind: number): Profile {
    const element = this.elements.find(
      (candidate) => candidate.attributes.profile_name === name && ELEMENTS[kind].includes(candidate.name),
    );
    if (element) return readProfile(element, kind);
    throw invalid(
      `no <${ELEMENTS[kind][0]} profile_name="${name}"> is known; load a file that has it with -r`,
    );
  }
}

/** Returns the elements inside any `<dds>` and `<profiles>` wrappers. */
function parseProfiles(xml: string, maxDepth: number): XmlElement[] {
  checkDepth(xml, maxDepth);
  const unwrap = (element: XmlElement): XmlElement[] =>
    element.name === "dds" || element.name === "profiles" ? childrenOf(element).flatMap(unwrap) : [element];
  try {
    // Real firmware leaves out the space between attributes.
    const spaced = xml.replace(/<[^<>]+>/g, (tag) =>
      tag.replace(/("[^"]*"|'[^']*')([\w:])?/g, spaceAfterValue),
    );
    return unwrap(parseXml(spaced.trimStart().length === 0 ? "<profiles/>" : spaced).root!);
  } catch (error) {
    throw invalid(`the XML is malformed: ${messageOf(error).split("\n")[0]}`);
  }
}

function spaceAfterValue(match: string, value: string, next: string | undefined): string {
  return next ? `${value} ${next}` : match;
}

/** The parser recurses, so depth is limited before it runs. */
function checkDepth(xml: string, maxDepth: number): void {
  let depth = 0;
  for (const [tag] of xml.replace(/<!--[^]*?(-->|$)/g, "").matchAll(/<[^<>!?][^<>]*>/g)) {
    if (!tag.endsWith("/>")) depth += tag.startsWith("</") ? -1 : 1;
    if (depth > maxDepth) throw invalid(`the XML nests deeper than ${maxDepth} levels; see limits.xmlDepth`);
  }
}

function readProfile(element: XmlElement, kind: number): Profile {
  switch (kind) {
    case ObjectKind.participant:
      return { form: "participant", name: textAt(element, "rtps/name") };
    case ObjectKind.topic:
      return {
        form: "topic",
        name: requiredAt(element, "name"),
        typeName: textAt(element, "dataType") ?? "",
        keyed: textAt(element, "kind") === "WITH_KEY",
      };
    case ObjectKind.datawriter:
    case ObjectKind.datareader:
      return {
        form: "endpoint",
        topic: requiredAt(element, "topic/name"),
        qos: readQos(element),
        keyed: textAt(element, "topic/kind") === "WITH_KEY",
      };
    case ObjectKind.requester:
    case ObjectKind.replier:
      return {
        form: "service",
        service: requiredAttribute(element, "service_name"),
        requestType: requiredAttribute(element, "request_type"),
        replyType: requiredAttribute(element, "reply_type"),
        requestTopic: textAt(element, "request_topic_name"),
        replyTopic: textAt(element, "reply_topic_name"),
      };
    default:
      return { form: "group" };
  }
}

function readQos(element: XmlElement): Partial<Qos> {
  const depth = textAt(element, "topic/historyQos/depth");
  if (depth !== undefined && !/^\d+$/.test(depth)) throw invalid(`history depth "${depth}" is not a number`);
  return {
    reliability: choiceAt(element, "qos/reliability/kind", ["reliable", "best-effort"]),
    durability: choiceAt(element, "qos/durability/kind", [
      "volatile",
      "transient-local",
      "transient",
      "persistent",
    ]),
    history: choiceAt(element, "topic/historyQos/kind", ["keep-last", "keep-all"]),
    depth: depth === undefined ? undefined : Number(depth),
  };
}

function choiceAt<Choice extends string>(
  element: XmlElement,
  path: string,
  choices: Choice[],
): Choice | undefined {
  const text = textAt(element, path);
  const spellings = choices.map((choice) => choice.toUpperCase().replace("-", "_"));
  if (text === undefined || spellings.includes(text))
    return text === undefined ? text : choices[spellings.indexOf(text)];
  throw invalid(`${path} is "${text}", but must be one of ${spellings.join(", ")}`);
}

function requiredAt(element: XmlElement, path: string): string {
  const text = textAt(element, path);
  if (!text) throw invalid(`<${element.name}> needs a ${path} element`);
  return text;
}

function requiredAttribute(element: XmlElement, name: string): string {
  if (!element.attributes[name]) throw invalid(`<${element.name}> needs a ${name} attribute`);
  return element.attributes[name];
}

function textAt(element: XmlElement, path: string): string | undefined {
  let found: XmlElement | undefined = element;
  for (const step of path.split("/")) found = found && childrenOf(found).find(({ name }) => name === step);
  return found?.text.trim();
}

function childrenOf(element: XmlElement): XmlElement[] {
  return element.children.filter((child) => child instanceof XmlElement);
}

function invalid(message: string): XrceError {
  return new XrceError("INVALID_ARGUMENT", message);
}
