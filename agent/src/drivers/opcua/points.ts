/**
 * A point is one of the server's variables, methods or events. This file reads what the server says of each, and
 * makes of it a declaration for the node and the conversions for its values.
 */
import {
  type EventDeclaration,
  messageOf,
  type MethodDeclaration,
  type VariableDeclaration,
} from "@xrce/protocol";
import {
  AccessLevelFlag,
  type Argument,
  AttributeIds,
  DataTypeIds,
  type DataValue,
  type LocalizedText,
  type NodeId,
  ObjectTypeIds,
  type QualifiedNameLike,
  type ReferenceDescription,
  resolveNodeId,
} from "node-opcua";
import { type ValueMapping, typeOf, unconvertible } from "../../opcua/values.ts";
import type { OpcuaBrowser } from "./browser.ts";
import { UniqueNames } from "./names.ts";
import type { TypeReader } from "./type-reader.ts";

export const ANY_EVENT = resolveNodeId(ObjectTypeIds.BaseEventType);
const MAX_SUPERTYPES = 32;

/** The fields of BaseEventType that each of our events gets. */
const STANDARD_FIELDS = [
  ["EventType", DataTypeIds.NodeId],
  ["SourceName", DataTypeIds.String],
  ["Time", DataTypeIds.DateTime],
  ["Severity", DataTypeIds.UInt16],
  ["Message", DataTypeIds.LocalizedText],
] as const;

export interface MappedField {
  readonly name: string;
  readonly mapping: ValueMapping;
}

export interface VariablePoint {
  readonly section: "variables";
  readonly declaration: VariableDeclaration;
  readonly mapping: ValueMapping;
  readonly first: DataValue;
}

export interface MethodPoint {
  readonly section: "methods";
  readonly declaration: MethodDeclaration;
  readonly args: readonly MappedField[];
  readonly returns: readonly MappedField[];
}

export interface EventPoint {
  readonly section: "events";
  readonly declaration: EventDeclaration;
  readonly type: NodeId;
  readonly fields: readonly (MappedField & { readonly browseName: QualifiedNameLike })[];
}

/** A point, or the reason why the node cannot have it. */
export type Described<Point> = Point | { readonly fault: string };

export async function describeVariables(
  browser: OpcuaBrowser,
  types: TypeReader,
  nodeIds: NodeId[],
): Promise<Described<VariablePoint>[]> {
  const dataTypes = await browser.attribute<NodeId>(nodeIds, AttributeIds.DataType);
  const ranks = await browser.attribute<number>(nodeIds, AttributeIds.ValueRank);
  const levels = await browser.attribute<number>(nodeIds, AttributeIds.UserAccessLevel);
  const descriptions = await descriptionsOf(browser, nodeIds);
  const properties = await browser.properties(nodeIds, "EngineeringUnits");
  const values = await browser.read(nodeIds, AttributeIds.Value);
  return describeEach(values, async (first, index) => {
    const dataType = dataTypes[index];
    if (!dataType) throw unconvertible("does not tell its type");
    const mapping = await types.mappingOf(dataType, ranks[index] ?? -1, first.value);
    const units = properties[index].EngineeringUnits?.value.value as
      { displayName?: LocalizedText } | undefined;
    const declaration = {
      type: typeOf(mapping),
      description: descriptions[index],
      unit: units?.displayName?.text || undefined,
      writable: Boolean((levels[index] ?? 0) & AccessLevelFlag.CurrentWrite),
    };
    return { section: "variables", declaration, mapping, first };
  });
}

export async function describeMethods(
  browser: OpcuaBrowser,
  types: TypeReader,
  nodeIds: NodeId[],
  timeout: number,
): Promise<Described<MethodPoint>[]> {
  async function parametersOf(list: DataValue | undefined): Promise<MappedField[]> {
    if (list?.statusCode.isBad())
      throw unconvertible(`does not tell its arguments (${list.statusCode.name})`);
    const names = new UniqueNames();
    const parameters = [];
    for (const [index, { name, dataType, valueRank }] of (
      (list?.value.value ?? []) as Argument[]
    ).entries()) {
      const mapping = await types.mappingOf(dataType, valueRank).catch((error: unknown) => {
        throw isFault(error) ? unconvertible(`has an argument ${name} that ${messageOf(error)}`) : error;
      });
      parameters.push({ name: names.takeField(name, index), mapping });
    }
    return parameters;
  }
  const declare = (parameters: MappedField[]): MethodDeclaration["args"] =>
    parameters.map(({ name, mapping }) => [name, typeOf(mapping)]);

  const descriptions = await descriptionsOf(browser, nodeIds);
  const properties = await browser.properties(nodeIds, "InputArguments", "OutputArguments");
  return describeEach(properties, async ({ InputArguments, OutputArguments }, index) => {
    const [args, returns] = [await parametersOf(InputArguments), await parametersOf(OutputArguments)];
    const declaration = {
      description: descriptions[index],
      args: declare(args),
      returns: declare(returns),
      timeout,
    };
    return { section: "methods", declaration, args, returns };
  });
}

/**
 * Describes the events of one type. They have the standard fields, and those that the server's own types make
 * mandatory.
 */
export async function describeEvent(
  browser: OpcuaBrowser,
  types: TypeReader,
  eventType: NodeId,
): Promise<{ name: string; point: Described<EventPoint> }> {
  const [label] = await browser.attribute<LocalizedText>([eventType], AttributeIds.DisplayName);
  const [point] = await describeEach([eventType], async (type): Promise<EventPoint> => {
    const names = new UniqueNames();
    const fields: EventPoint["fields"][number][] = [];
    for (const [name, dataType] of STANDARD_FIELDS) {
      const mapping = await types.mappingOf(resolveNodeId(dataType), -1);
      fields.push({ name: names.take(name), browseName: { name, namespaceIndex: 0 }, mapping });
    }
    const own = await ownProperties(browser, type);
    const nodeIds = own.map(({ nodeId }) => nodeId);
    const dataTypes = await browser.attribute<NodeId>(nodeIds, AttributeIds.DataType);
    const ranks = await browser.attribute<number>(nodeIds, AttributeIds.ValueRank);
    for (const [index, { browseName }] of own.entries()) {
      const mapping = await types.mappingOf(
        dataTypes[index] ?? resolveNodeId(DataTypeIds.BaseDataType),
        ranks[index] ?? -1,
      );
      fields.push({ name: names.takeField(browseName.name, index), browseName, mapping });
    }
    const [description] =
      type === ANY_EVENT ? ["Every event of this object"] : await descriptionsOf(browser, [type]);
    const declared = Object.fromEntries(fields.map(({ name, mapping }) => [name, typeOf(mapping)]));
    return { section: "events", declaration: { description, fields: declared }, type, fields };
  });
  return { name: eventType === ANY_EVENT ? "Event" : (label?.text ?? eventType.toString()), point };
}

async function ownProperties(browser: OpcuaBrowser, eventType: NodeId): Promise<ReferenceDescription[]> {
  const lineage: NodeId[] = [];
  let type: NodeId | undefined = eventType;
  for (
    ;
    type && type.namespace !== 0 && lineage.length < MAX_SUPERTYPES;
    type = await browser.supertypeOf(type)
  )
    lineage.unshift(type);
  const properties = (await browser.references(lineage, "HasProperty")).flat();
  const rules = await browser.references(
    properties.map(({ nodeId }) => nodeId),
    "HasModellingRule",
  );
  return properties.filter((_, index) =>
    rules[index].every(({ browseName }) => browseName.name === "Mandatory"),
  );
}

export async function descriptionsOf(
  browser: OpcuaBrowser,
  nodeIds: NodeId[],
): Promise<(string | undefined)[]> {
  const texts = await browser.attribute<LocalizedText>(nodeIds, AttributeIds.Description);
  return texts.map((description) => description?.text || undefined);
}

/**
 * Describes each item in turn. An item whose type has no counterpart gets a fault, and the others are still
 * described. Any other error means that the connection has failed, and is thrown.
 */
async function describeEach<Item, Point>(
  items: readonly Item[],
  describe: (item: Item, index: number) => Promise<Point>,
): Promise<Described<Point>[]> {
  const points: Described<Point>[] = [];
  for (const [index, item] of items.entries()) {
    try {
      points.push(await describe(item, index));
    } catch (error) {
      if (!isFault(error)) throw error;
      points.push({ fault: messageOf(error) });
    }
  }
  return points;
}

function isFault(error: unknown): boolean {
  return (error as { code?: unknown }).code === "MALFORMED";
}
