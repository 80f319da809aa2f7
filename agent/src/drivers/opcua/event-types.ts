import {
  AttributeIds,
  DataTypeIds,
  type LocalizedText,
  type NodeId,
  ObjectTypeIds,
  type ReferenceDescription,
  resolveNodeId,
} from "node-opcua";
import { typeOf } from "../../opcua/values.ts";
import type { Browser } from "./browser.ts";
import { Names } from "./names.ts";
import { type Described, describeEach, descriptionsOf, type EventPoint } from "./points.ts";
import type { TypeReader } from "./type-reader.ts";

export const ANY_EVENT = resolveNodeId(ObjectTypeIds.BaseEventType);
const MAX_SUPERTYPES = 32;

/** What every event has. */
const STANDARD_FIELDS = [
  ["EventType", DataTypeIds.NodeId],
  ["SourceName", DataTypeIds.String],
  ["Time", DataTypeIds.DateTime],
  ["Severity", DataTypeIds.UInt16],
  ["Message", DataTypeIds.LocalizedText],
] as const;

/** An event of this type: the standard fields, and those that the server's own types make mandatory. */
export async function describeEvent(
  browser: Browser,
  types: TypeReader,
  eventType: NodeId,
): Promise<{ name: string; point: Described<EventPoint> }> {
  const [label] = await browser.attribute<LocalizedText>([eventType], AttributeIds.DisplayName);
  const [point] = await describeEach([eventType], async (type): Promise<EventPoint> => {
    const names = new Names();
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

async function ownProperties(browser: Browser, eventType: NodeId): Promise<ReferenceDescription[]> {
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
