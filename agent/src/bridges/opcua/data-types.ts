import { createHash } from "node:crypto";
import { fieldsOf, type ValueType } from "@xrce/protocol";
import {
  coerceInt64,
  DataType,
  type Namespace,
  type NodeId,
  resolveNodeId,
  type UADataType,
  type UAObjectType,
  VariantArrayType,
} from "node-opcua";
import { type ElementMapping, enumeration, type ValueMapping, SCALARS } from "../../opcua/values.ts";
import { addObjectType, nodeIdIn, propertyOf } from "./node-ids.ts";
import { structure } from "./structure.ts";

const SCALAR_RANK = -1;

/** One of our types, with the attributes that declare it in the address space and the conversion of its values. */
export interface DeclaredType extends ValueMapping {
  readonly attributes: {
    readonly dataType: NodeId;
    readonly valueRank: number;
    /** 0 stands for any length. */
    readonly arrayDimensions: number[] | null;
  };
}

type NamedElement = ElementMapping & { readonly dataType: NodeId };

/**
 * Adds object types, enumerations and structures to the address space as they are needed. A node gives no names to
 * its enumerations and structures, so each is named by a hash of its layout. A node id therefore never comes to
 * mean another layout.
 */
export class DataTypes {
  readonly #namespace: Namespace;
  readonly #elements = new Map<string, NamedElement>();

  constructor(namespace: Namespace) {
    this.#namespace = namespace;
  }

  objectType(label: string | undefined): UAObjectType | undefined {
    if (!label) return undefined;
    const namespace = this.#namespace;
    const nodeId = nodeIdIn(namespace, `object/${label}`);
    const browseName = { name: label, namespaceIndex: namespace.index };
    return (
      (namespace.findNode(nodeId) as UAObjectType | null) ??
      addObjectType(namespace, "BaseObjectType", { nodeId, browseName })
    );
  }

  declare(type: ValueType): DeclaredType {
    const lengths = [];
    for (; typeof type === "object" && "array" in type; type = type.array) lengths.push(type.length ?? 0);
    const element = this.#elementOf(type);
    const rank = lengths.length;
    const shape = { valueRank: rank || SCALAR_RANK, arrayDimensions: rank > 0 ? lengths : null };
    return { element, rank, attributes: { dataType: element.dataType, ...shape } };
  }

  #elementOf(type: Exclude<ValueType, { array: ValueType }>): NamedElement {
    if (typeof type === "string" || "bytes" in type) {
      const scalar = SCALARS[typeof type === "string" ? type : "bytes"];
      return { ...scalar, dataType: resolveNodeId(scalar.builtIn) };
    }
    const hash = createHash("sha256").update(JSON.stringify(type)).digest("hex").slice(0, 12);
    if (!this.#elements.has(hash)) {
      this.#elements.set(
        hash,
        "enum" in type
          ? this.#addEnum(`Enum_${hash}`, type.enum)
          : this.#addStruct(`Struct_${hash}`, type.struct),
      );
    }
    return this.#elements.get(hash)!;
  }

  #addEnum(name: string, choices: readonly string[]): NamedElement {
    const fields = choices.map((name, index) => ({ name, displayName: name, value: coerceInt64(index) }));
    const node = this.#addDataType(name, "Enumeration", fields);
    const value = choices.map((text) => ({ text }));
    this.#namespace.addVariable({
      ...propertyOf(node, "EnumStrings"),
      dataType: DataType.LocalizedText,
      valueRank: 1,
      value: { dataType: DataType.LocalizedText, arrayType: VariantArrayType.Array, value },
    });
    return { ...enumeration([...choices.entries()]), dataType: node.nodeId };
  }

  #addStruct(name: string, struct: Readonly<Record<string, ValueType>>): NamedElement {
    const fields = fieldsOf(struct).map(({ name, type }) => ({ name, ...this.declare(type) }));
    const definition = fields.map(({ name, attributes }) => ({ name, ...attributes }));
    const node = this.#addDataType(name, "Structure", definition);
    const encoding = this.#namespace.addObject({
      nodeId: nodeIdIn(this.#namespace, `${name}//Default Binary`),
      browseName: { name: "Default Binary", namespaceIndex: 0 },
      typeDefinition: "DataTypeEncodingType",
      encodingOf: node,
    });
    return { ...structure({ struct }, encoding.nodeId, fields), dataType: node.nodeId };
  }

  #addDataType(name: string, subtypeOf: string, partialDefinition: object[]): UADataType {
    const nodeId = nodeIdIn(this.#namespace, name);
    return this.#namespace.createDataType({
      nodeId,
      browseName: name,
      isAbstract: false,
      subtypeOf,
      partialDefinition,
    });
  }
}
