import { type IDLMessageDefinition, type IDLMessageDefinitionField, parseIDL } from "@foxglove/omgidl-parser";
import { messageOf, type XrceError } from "@xrce/protocol";
import {
  type Declaration,
  type DeclaredField,
  type DeclaredShape,
  definitionError,
  simpleShape,
} from "./declaration.ts";
import { type IdlUnit, ROOT } from "./idl-unit.ts";
import { canonicalName } from "./names.ts";
import type { Constant, Enum } from "./shape.ts";

type Annotated = Pick<IDLMessageDefinition, "annotations">;

/** These change the bytes in ways that classic CDR has no room for. Others, such as @key, change nothing. */
const UNSUPPORTED_ANNOTATIONS = ["optional", "mutable", "non_serialized"];

/** Returns the structs of `file` itself. Those that it includes are declared by their own files. */
export function parseIdlFile(file: string, unit: IdlUnit): Declaration[] {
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
      place: (unit.declaration(`${struct}::${name}`) ?? unit.declaration(struct)!).place,
      shape: what ? { kind: "unsupported", what } : shape,
      defaultValue: defaultValue === undefined ? undefined : defaultOf(shape, defaultValue),
    };
  };

  return definitions.flatMap((definition): Declaration[] => {
    const scoped = definition.name!;
    const at = unit.declaration(scoped);
    if (definition.aggregatedKind === "module" || at?.file !== file) return [];
    const common = { name: nameOf(scoped), place: at.place };
    if (definition.aggregatedKind === "union")
      return [{ ...common, fields: [], constants: [], unsupported: "a union" }];
    const fields = definition.definitions.map((member) => fieldOf(member, scoped));
    // This is where ROS 2 puts a message's constants.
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
    throw located(cause, file, unit);
  }
}

function located(cause: unknown, file: string, unit: IdlUnit): XrceError {
  if (cause instanceof RangeError)
    return definitionError(file, "a typedef or constant refers to itself", cause);
  const [message] = messageOf(cause).split("\n");
  const plain = (text: string): string => text.replaceAll(`${ROOT}::`, "");

  const line = /at line (\d+)/.exec(message)?.[1];
  if (line) {
    const token = (cause as { token?: { text?: string } }).token?.text;
    const problem = `unexpected ${token ? JSON.stringify(plain(token)) : "character"}`;
    return definitionError(
      unit.placeOfLine(Number(line)),
      `${problem}; check what comes before it too`,
      cause,
    );
  }
  if (message.includes("unexpected end of input")) {
    return definitionError(unit.placeOfLine(Infinity), "the file ends too soon; a } or ; is missing", cause);
  }
  const mentioned = message.match(/\w+(::\w+)+/g) ?? [];
  const place = mentioned.map((name) => unit.declaration(name)?.place).findLast(Boolean) ?? file;
  const missing = /^Could not find node (\S+)/.exec(message)?.[1];
  return definitionError(
    place,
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
