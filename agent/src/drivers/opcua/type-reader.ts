/** Maps the server's data types to ours. For a type with no counterpart it throws an error that says why. */
import type { ScalarType } from "@xrce/protocol";
import {
  AttributeIds,
  BinaryStream,
  coerceNodeId,
  coerceStatusCode,
  DataType,
  DataTypeIds,
  type EnumValueType,
  type ExtensionObject,
  Int64ToBigInt,
  type LocalizedText,
  type NodeId,
  type QualifiedName,
  type StatusCode,
  type Variant,
} from "node-opcua";
import { supplyEncodingId } from "../../opcua/patches/client.ts";
import {
  type ElementMapping,
  enumeration,
  type ValueMapping,
  rankOf,
  SCALARS,
  typeOf,
  unconvertible,
} from "../../opcua/values.ts";
import type { OpcuaBrowser } from "./browser.ts";
import { UniqueNames } from "./names.ts";

/** The limit on nested structures and on an array's dimensions. It also stops a structure that contains itself. */
const MAX_DEPTH = 7;
const MAX_SUPERTYPES = 32;
const SCALAR_RANK = -1;

interface Definition {
  readonly fields?: readonly (EnumValueType & { readonly valueRank: number })[] | null;
  readonly defaultEncodingId?: NodeId;
}

type Schema = ExtensionObject["schema"];

const as = <Raw>(
  type: ScalarType,
  builtIn: DataType,
  fromUa: (raw: Raw) => unknown,
  toUa: (value: never) => unknown,
): ElementMapping => ({ type, builtIn, fromUa, toUa });

const nodeIdOf = (text: string): NodeId => {
  if (/^(ns=\d+;)?[isgb]=/.test(text)) return coerceNodeId(text);
  throw unconvertible("is not a node id such as ns=2;s=Pump");
};
const readOnly = (): never => {
  throw unconvertible("is of a type that can only be read");
};

/** Keyed by the number of the built-in type, which is also its node id. */
const BUILT_IN = new Map<number, ElementMapping>(
  [
    ...Object.values(SCALARS),
    { ...SCALARS.string, builtIn: DataType.XmlElement },
    as<LocalizedText | null>(
      "string",
      DataType.LocalizedText,
      (raw) => raw?.text ?? "",
      (text) => ({ text }),
    ),
    as<QualifiedName>("string", DataType.QualifiedName, ({ name }) => name ?? "", readOnly),
    as<NodeId>("string", DataType.NodeId, (raw) => raw.toString(), nodeIdOf),
    as<NodeId>("string", DataType.ExpandedNodeId, (raw) => raw.toString(), readOnly),
    as<StatusCode>("u32", DataType.StatusCode, ({ value }) => value, coerceStatusCode),
  ].map((element) => [element.builtIn, element]),
);

const ABSTRACT: readonly number[] = [
  DataTypeIds.BaseDataType,
  DataTypeIds.Number,
  DataTypeIds.Integer,
  DataTypeIds.UInteger,
  DataTypeIds.Structure,
];

export class TypeReader {
  readonly #browser: OpcuaBrowser;
  readonly #elements = new Map<string, Promise<ElementMapping>>();

  constructor(browser: OpcuaBrowser) {
    this.#browser = browser;
  }

  /**
   * If the declared type is abstract or its rank is open, they are taken from the `current` value. A later value
   * of another type is then refused.
   */
  async mappingOf(dataType: NodeId, valueRank: number, current?: Variant): Promise<ValueMapping> {
    const seen = current?.dataType === DataType.Null ? undefined : current;
    const isAbstract = dataType.namespace === 0 && ABSTRACT.includes(dataType.value as number);
    const isOpen = valueRank <= 0 && valueRank !== SCALAR_RANK;
    if (!seen && (isAbstract || isOpen))
      throw unconvertible("has no fixed type, and no value that shows one");
    const element = isAbstract ? BUILT_IN.get(seen!.dataType) : await this.#elementOf(dataType);
    const rank = isOpen ? rankOf(seen!) : Math.max(0, valueRank);
    if (!element) throw unconvertible(`holds any ${DataType[seen!.dataType]}`);
    if (rank > MAX_DEPTH) throw unconvertible(`has over ${MAX_DEPTH} dimensions`);
    return { element, rank };
  }

  #elementOf(dataType: NodeId): Promise<ElementMapping> {
    const key = dataType.toString();
    if (!this.#elements.has(key)) this.#elements.set(key, this.#readElement(dataType));
    return this.#elements.get(key)!;
  }

  async #readElement(dataType: NodeId): Promise<ElementMapping> {
    let base: NodeId | undefined = dataType;
    for (let steps = 0; base && steps < MAX_SUPERTYPES; steps++) {
      const number = base.namespace === 0 ? (base.value as number) : undefined;
      if (number === Number(DataTypeIds.Enumeration)) return this.#readEnumeration(dataType);
      if (number === Number(DataTypeIds.Structure)) return this.#readStructure(dataType);
      if (BUILT_IN.has(number!)) return BUILT_IN.get(number!)!;
      base = await this.#browser.supertypeOf(base);
    }
    throw unconvertible(`is of type ${await this.#nameOf(dataType)}, which a node cannot hold`);
  }

  async #readEnumeration(dataType: NodeId): Promise<ElementMapping> {
    const [{ EnumStrings, EnumValues }] = await this.#browser.properties(
      [dataType],
      "EnumStrings",
      "EnumValues",
    );
    const strings = EnumStrings?.value.value as LocalizedText[] | null | undefined;
    if (strings) return enumerationOf(strings.map(({ text }, number) => [number, text]));
    const values =
      (EnumValues?.value.value as EnumValueType[] | null) ??
      (await this.#definitionOf(dataType)).fields ??
      [];
    return enumerationOf(
      values.map(({ value, displayName }) => [Number(Int64ToBigInt(value)), displayName.text]),
    );
  }

  async #readStructure(dataType: NodeId): Promise<ElementMapping> {
    const blank = await this.#browser.session.constructExtensionObject(dataType, {}).catch(() => undefined);
    if (!blank)
      throw unconvertible(`is a ${await this.#nameOf(dataType)}, whose fields the server does not tell`);
    const { schema } = blank;
    const Structure = blank.constructor as new (fields?: unknown) => ExtensionObject;
    const fields = await this.#structureOf(schema, 0);
    const { defaultEncodingId } = await this.#definitionOf(dataType);
    supplyEncodingId(schema, defaultEncodingId);
    return {
      ...fields,
      toUa: (value) => new Structure(fields.toUa(value)),
      fromUa(raw: (ExtensionObject & { nodeId?: NodeId; buffer?: Buffer }) | null) {
        if (raw?.schema?.name === schema.name) return fields.fromUa(raw as never);
        // node-opcua leaves a structure as bytes if the server has no node for its encoding.
        if (raw?.buffer && raw.nodeId?.toString() === defaultEncodingId?.toString()) {
          const [decoded, stream] = [new Structure(), new BinaryStream(raw.buffer)];
          decoded.decode(stream);
          if (stream.length === raw.buffer.length) return fields.fromUa(decoded as never);
        }
        throw unconvertible(`is not a well-formed ${schema.name}`);
      },
    };
  }

  /** Works on plain objects with node-opcua's names for the fields, which start in lower case. */
  async #structureOf(schema: Schema, depth: number): Promise<ElementMapping> {
    const names = new UniqueNames();
    const fields: { key: string; name: string; mapping: ValueMapping }[] = [];
    const refuse = (fault: string): Error =>
      unconvertible(`has the structure ${schema.name}, which ${fault}`);
    if (depth >= MAX_DEPTH) throw refuse("nests too deeply");
    // node-opcua would decode a matrix as a plain array.
    const definition = await this.#definitionOf(schema.dataTypeNodeId);
    if (definition.fields?.some(({ valueRank }) => valueRank > 1)) throw refuse("has a matrix");
    for (const field of allFieldsOf(schema)) {
      const { name: key, originalName = key, switchBit, switchValue, allowSubTypes, isArray } = field;
      if (switchBit !== undefined || switchValue !== undefined || allowSubTypes)
        throw refuse("has fields that vary");
      const element = await this.#fieldElement(field, depth);
      if (!element || fields.some((other) => other.key === key))
        throw refuse(`has a field ${originalName} that a node cannot hold`);
      fields.push({
        key,
        name: names.takeField(originalName, fields.length),
        mapping: { element, rank: isArray ? 1 : 0 },
      });
    }
    if (fields.length === 0) throw refuse("has no fields");

    const convert = (
      { element, rank }: ValueMapping,
      direction: "toUa" | "fromUa",
      value: unknown,
    ): unknown =>
      rank === 0
        ? element[direction](value as never)
        : Array.from((value ?? []) as never[], (item) => element[direction](item));
    type Plain = Record<string, unknown>;
    return {
      type: { struct: Object.fromEntries(fields.map(({ name, mapping }) => [name, typeOf(mapping)])) },
      builtIn: DataType.ExtensionObject,
      toUa: (value: Plain) =>
        Object.fromEntries(
          fields.map(({ key, name, mapping }) => [key, convert(mapping, "toUa", value[name])]),
        ),
      fromUa: (raw: Plain) =>
        Object.fromEntries(
          fields.map(({ key, name, mapping }) => [name, convert(mapping, "fromUa", raw[key])]),
        ),
    };
  }

  async #fieldElement(
    { schema, category }: Schema["fields"][number],
    depth: number,
  ): Promise<ElementMapping | undefined> {
    if ("typedEnum" in schema) {
      const { enumItems } = schema.typedEnum as { enumItems: { key: string; value: number }[] };
      const element = enumerationOf(enumItems.map(({ key, value }) => [value, key]));
      // A field's value may be node-opcua's object for it.
      return { ...element, fromUa: (raw) => element.fromUa(Number(raw) as never) };
    }
    if (String(category) === "complex") return this.#structureOf(schema as Schema, depth + 1);
    const builtIn = [schema.name, schema.subType].find((name) => name in DataType);
    return BUILT_IN.get(DataType[builtIn as keyof typeof DataType]);
  }

  /** Reads the DataTypeDefinition of a structure or an enumeration. Servers older than OPC UA 1.04 have none. */
  async #definitionOf(dataType: NodeId): Promise<Definition> {
    return (await this.#browser.attribute<Definition>([dataType], AttributeIds.DataTypeDefinition))[0] ?? {};
  }

  async #nameOf(dataType: NodeId): Promise<string> {
    const [name] = await this.#browser.attribute<QualifiedName>([dataType], AttributeIds.BrowseName);
    return name?.name ?? dataType.toString();
  }
}

/** An enumeration whose names are missing or not distinct becomes a plain integer. */
function enumerationOf(choices: readonly (readonly [number, string | null | undefined])[]): ElementMapping {
  const named = choices.filter((choice): choice is [number, string] => Boolean(choice[1]));
  const isDistinct = new Set(named.map(([, name]) => name)).size === named.length;
  return named.length > 0 && isDistinct ? enumeration(named) : SCALARS.i32;
}

function allFieldsOf(schema: Schema | null): Schema["fields"] {
  return schema ? [...allFieldsOf(schema.getBaseSchema()), ...schema.fields] : [];
}
