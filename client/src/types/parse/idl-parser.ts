/** Turns OMG IDL into declarations, with @foxglove/omgidl-parser. */
import { type IDLMessageDefinition, type IDLMessageDefinitionField, parseIDL } from "@foxglove/omgidl-parser";
import { messageOf, type XrceError } from "@xrce/protocol";
import { canonicalName } from "../names.ts";
import type { Constant, Enum } from "../shape.ts";
import {
  type DeclaredField,
  type DeclaredShape,
  definitionError,
  simpleShape,
  type StructDeclaration,
} from "./declaration.ts";
import { type IdlUnit, ROOT } from "./idl-unit.ts";

type Annotated = Pick<IDLMessageDefinition, "annotations">;

/** These annotations need an encoding that classic CDR does not have. Others, such as @key, do not change the bytes. */
const UNSUPPORTED_ANNOTATIONS = ["optional", "mutable", "non_serialized"];

/** Returns the structs of `file` itself. Those that it includes are declared by their own files. */
export function parseIdlFile(file: string, unit: IdlUnit): StructDeclaration[] {
  const definitions = parseUnit(file, unit);
  const modules = new Map(
    definitions.flatMap((module) =>
      module.aggregatedKind === "module" ? [[module.name!, module.definitions]] : [],
    ),
  );

  const enumOf = (name: string): Enum => ({
    kind: "enum",
    name: nameOf(name),
    values: new Map(modules.get(name)!.map(({ name, value }) => [unescaped(name), Number(value)])),
  });

  const fieldOf = (member: IDLMessageDefinitionField, struct: string): DeclaredField => {
    const { name, type, enumType, arrayLengths, defaultValue } = member;
    let shape: DeclaredShape = enumType ? enumOf(enumType) : simpleShape(type, member.upperBound);
    if (member.isComplex) shape = { kind: "reference", name: nameOf(type) };
    for (const length of arrayLengths?.toReversed() ?? []) shape = { kind: "array", item: shape, length };
    if (member.isArray && !arrayLengths)
      shape = { kind: "sequence", item: shape, bound: member.arrayUpperBound };
    const what = unsupportedAnnotation(member);
    return {
      name: unescaped(name),
      location: (unit.declaration(`${struct}::${name}`) ?? unit.declaration(struct)!).location,
      shape: what ? { kind: "unsupported", what } : shape,
      defaultValue: defaultValue === undefined ? undefined : defaultOf(shape, defaultValue),
    };
  };

  return definitions.flatMap((definition): StructDeclaration[] => {
    const scoped = definition.name!;
    const at = unit.declaration(scoped);
    if (definition.aggregatedKind === "module" || at?.file !== file) return [];
    const common = { name: nameOf(scoped), location: at.location };
    if (definition.aggregatedKind === "union")
      return [{ ...common, fields: [], constants: [], unsupported: "a union" }];
    const fields = definition.definitions.map((member) => fieldOf(member, scoped));
    // ROS 2 puts the constants of a message into a module that is named after it.
    const constants = (modules.get(`${scoped}_Constants`) ?? []).map(constantOf);
    const unsupported = fields.length === 0 ? "an empty struct" : unsupportedAnnotation(definition);
    return [{ ...common, fields, constants, unsupported }];
  });
}

function parseUnit(file: string, unit: IdlUnit): IDLMessageDefinition[] {
  const { text } = unit;
  try {
    return text === undefined ? [] : parseIDL(text);
  } catch (cause) {
    throw locatedError(cause, file, unit);
  }
}

/** Restates an error of the parser, which knows only the joined text, in terms of the user's files. */
function locatedError(cause: unknown, file: string, unit: IdlUnit): XrceError {
  if (cause instanceof RangeError)
    return definitionError(file, "a typedef or constant refers to itself", cause);
  const [message] = messageOf(cause).split("\n");
  const plain = (text: string): string => text.replaceAll(`${ROOT}::`, "");

  const line = /at line (\d+)/.exec(message)?.[1];
  if (line) {
    const token = (cause as { token?: { text?: string } }).token?.text;
    const problem = `unexpected ${token ? JSON.stringify(plain(token)) : "character"}`;
    return definitionError(
      unit.locationOfLine(Number(line)),
      `${problem}; check what comes before it too`,
      cause,
    );
  }
  if (message.includes("unexpected end of input")) {
    return definitionError(
      unit.locationOfLine(Infinity),
      "the file ends too soon; a } or ; is missing",
      cause,
    );
  }
  const mentioned = message.match(/\w+(::\w+)+/g) ?? [];
  const location = mentioned.map((name) => unit.declaration(name)?.location).findLast(Boolean) ?? file;
  const missing = /^Could not find node (\S+)/.exec(message)?.[1];
  return definitionError(
    location,
    plain(missing ? `${missing} is unknown; define it, or #include its file` : message),
    cause,
  );
}

function nameOf(scoped: string): string {
  return canonicalName(scoped.slice(`${ROOT}::`.length));
}

/** A leading underscore only keeps a name from being taken for a keyword. */
function unescaped(name: string): string {
  return name.replace(/^_/, "");
}

function unsupportedAnnotation({ annotations = {} }: Annotated): string | undefined {
  if (JSON.stringify(annotations.extensibility ?? "").includes("MUTABLE")) return "@mutable";
  const name = UNSUPPORTED_ANNOTATIONS.find((name) => name in annotations);
  return name && `@${name}`;
}

function defaultOf(shape: DeclaredShape, value: unknown): unknown {
  if (shape.kind === "enum") return [...shape.values].find(([, number]) => number === value)?.[0] ?? value;
  if (!("item" in shape) || typeof value !== "string") return value;
  // ROS 2 writes a list as a Python tuple in a string.
  const items = value.match(/'[^']*'|[^\s(),]+/g) ?? [];
  return items.map((item) => (item.startsWith("'") ? item.slice(1, -1) : item));
}

function constantOf({ name, type, value, valueText = "" }: IDLMessageDefinitionField): Constant {
  const isLong = type.endsWith("int64") && /^[+-]?\d+$/.test(valueText);
  return { name: unescaped(name), value: isLong ? BigInt(valueText) : value! };
}
