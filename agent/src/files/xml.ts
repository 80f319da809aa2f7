/** XML as a plain tree of elements, which is all that Fast DDS's profiles need. */
import { parseXml as parseDocument, XmlElement } from "@rgrove/parse-xml";
import { messageOf, XrceError } from "@xrce/protocol";

export interface XmlNode {
  readonly name: string;
  readonly attributes: Readonly<Partial<Record<string, string>>>;
  readonly children: readonly XmlNode[];
  /** The text inside the element, trimmed. It is empty if the element has children. */
  readonly text: string;
}

export function element(name: string, content: string | readonly XmlNode[] = []): XmlNode {
  const [children, text] = typeof content === "string" ? [[], content] : [content, ""];
  return { name, attributes: {}, children, text };
}

/** Returns the top-level elements. It accepts what Fast DDS's parser accepts, which is more than XML allows. */
export function parseXml(xml: string, maxDepth: number): readonly XmlNode[] {
  // Comments become as many line breaks as they had, so that an error names the right line.
  const bare = xml.replace(/<!--[^]*?(-->|$)|<\?xml[^<>]*\?>/g, (comment) => comment.replace(/[^\n]/g, ""));
  checkDepth(bare, maxDepth);
  // Real firmware leaves out the space between attributes.
  const spaced = bare.replace(/<[^<>]+>/g, (tag) =>
    tag.replace(/("[^"]*"|'[^']*')([\w:])?/g, spaceAfterValue),
  );
  try {
    const { children, text } = toElement(
      parseDocument(`<top>${spaced.replace(/<!DOCTYPE[^<>]*>/, "")}</top>`).root!,
      maxDepth,
    );
    if (text !== "") throw new Error("it has text, and no element");
    return children;
  } catch (error) {
    if (error instanceof XrceError) throw error;
    throw new XrceError("INVALID_ARGUMENT", `the XML is malformed: ${messageOf(error).split("\n")[0]}`);
  }
}

export function formatXml({ name, attributes, children, text }: XmlNode): string {
  const pairs = Object.entries(attributes).map(([key, value = ""]) => ` ${key}="${escaped(value)}"`);
  return `<${name}${pairs.join("")}>${escaped(text)}${children.map(formatXml).join("")}</${name}>`;
}

/** All elements at a path such as "rtps/userTransports/transport_id". */
export function findAll(parent: XmlNode | undefined, path: string): XmlNode[] {
  return path
    .split("/")
    .reduce(
      (found, step) => found.flatMap(({ children }) => children.filter(({ name }) => name === step)),
      parent ? [parent] : [],
    );
}

export function find(parent: XmlNode | undefined, path: string): XmlNode | undefined {
  return findAll(parent, path).at(0);
}

export function descendantsOf({ children }: XmlNode): XmlNode[] {
  return children.flatMap((child) => [child, ...descendantsOf(child)]);
}

/** A copy of `parent` without the children that have these names. */
export function without(parent: XmlNode, ...names: string[]): XmlNode {
  return { ...parent, children: parent.children.filter(({ name }) => !names.includes(name)) };
}

/** A copy of `parent` in which these children take the place of any with the same names. */
export function withChildren(parent: XmlNode, ...children: XmlNode[]): XmlNode {
  const kept = without(parent, ...children.map(({ name }) => name)).children;
  return { ...parent, children: [...kept, ...children] };
}

function toElement(parsed: XmlElement, maxDepth: number, depth = 0): XmlNode {
  if (depth > maxDepth + 1) throw tooDeep(maxDepth);
  const children = parsed.children
    .filter((child) => child instanceof XmlElement)
    .map((child) => toElement(child, maxDepth, depth + 1));
  const text = children.length > 0 ? "" : parsed.text.trim();
  return { name: parsed.name, attributes: parsed.attributes, children, text };
}

function spaceAfterValue(match: string, value: string, next: string | undefined): string {
  return next ? `${value} ${next}` : match;
}

/**
 * The parser recurses, so deep nesting is refused before it runs. This only counts tags and can be misled, which is
 * why `toElement` checks the depth again.
 */
function checkDepth(xml: string, maxDepth: number): void {
  let depth = 0;
  for (const [tag] of xml.matchAll(/<[^<>!?][^<>]*>/g)) {
    if (!tag.endsWith("/>")) depth += tag.startsWith("</") ? -1 : 1;
    if (depth > maxDepth) throw tooDeep(maxDepth);
  }
}

function tooDeep(maxDepth: number): XrceError {
  return new XrceError(
    "INVALID_ARGUMENT",
    `the XML nests deeper than ${maxDepth} levels; see limits.xmlDepth`,
  );
}

function escaped(text: string): string {
  return text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
}
