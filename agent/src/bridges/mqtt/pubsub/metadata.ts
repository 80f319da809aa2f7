/**
 * The metadata that tells subscribers how to read the data: OPC UA's DataSetMetaDataType and
 * PubSubConnectionDataType.
 */
import { createHash } from "node:crypto";
import type { Steps } from "@xrce/common";
import type { ValueType } from "@xrce/protocol";
import { type Edition, NAMESPACE } from "./editions.ts";
import type { DataSetPlan, FieldPlan } from "./plan.ts";
import { BUILT_IN, builtInOf, isArrayType } from "./values.ts";

const TRANSPORT_PROFILE = "http://opcfoundation.org/UA-Profile/Transport/pubsub-mqtt-json";
const TYPE_IDS = { euInformation: 887, brokerDataSetWriterTransport: 15669 };
const SCALAR = -1;
const NO_UNIT_ID = -1;
const NO_MESSAGE_SECURITY = 1;
const STATUS_AND_SOURCE_TIMESTAMP = 0b11;
/** The values of OPC UA's BrokerTransportQualityOfService, indexed by MQTT's QoS. */
const DELIVERY_GUARANTEES = [3, 2, 4];

export interface ConfigurationVersion {
  readonly MajorVersion: number;
  readonly MinorVersion: number;
}

export interface DescribedWriter {
  readonly id: number;
  readonly plan: DataSetPlan;
  readonly dataTopic: string;
  readonly metadataTopic: string;
}

/** Makes a DataSetMetaDataType. It yields after each field, so that a large data set does not block the agent. */
export function* describeDataSet(
  edition: Edition,
  plan: DataSetPlan,
  version: ConfigurationVersion,
): Steps<object> {
  const fields = [];
  for (const field of plan.fields) {
    fields.push(describeField(edition, field));
    yield;
  }
  const structures = new Map(
    plan.fields.flatMap(({ type, path }) => (type ? structuresIn(edition, type, path) : [])),
  );
  return {
    ...(structures.size > 0 && { Namespaces: [NAMESPACE], StructureDataTypes: [...structures.values()] }),
    Name: plan.name,
    Description: localized(plan.description),
    Fields: fields,
    ConfigurationVersion: version,
  };
}

/** Makes a PubSubConnectionDataType, which lists all writers in their groups. */
export function describeConnection(
  edition: Edition,
  publisherId: string,
  writers: Iterable<DescribedWriter>,
): object {
  const groups = new Map<string, DescribedWriter[]>();
  for (const writer of writers) {
    const { group } = writer.plan;
    if (!groups.get(group)?.push(writer)) groups.set(group, [writer]);
  }
  return {
    Name: publisherId,
    Enabled: true,
    PublisherId: edition.variant(BUILT_IN.string, publisherId),
    TransportProfileUri: TRANSPORT_PROFILE,
    WriterGroups: [...groups].map(([name, inGroup]) => ({
      Name: name,
      Enabled: true,
      SecurityMode: NO_MESSAGE_SECURITY,
      // No data message carries this id, so any unique number will do.
      WriterGroupId: inGroup[0].id,
      PublishingInterval: Math.min(...inGroup.map(({ plan }) => plan.interval)),
      DataSetWriters: inGroup.map((writer) => describeWriter(edition, writer)),
    })),
  };
}

function describeWriter(edition: Edition, { id, plan, dataTopic, metadataTopic }: DescribedWriter): object {
  return {
    Name: plan.name,
    Enabled: true,
    DataSetWriterId: id,
    DataSetFieldContentMask: plan.event ? 0 : STATUS_AND_SOURCE_TIMESTAMP,
    KeyFrameCount: plan.event ? 0 : plan.keyFrameCount,
    DataSetName: plan.name,
    TransportSettings: edition.extensionObject(TYPE_IDS.brokerDataSetWriterTransport, {
      QueueName: dataTopic,
      RequestedDeliveryGuarantee: DELIVERY_GUARANTEES[plan.qos],
      MetaDataQueueName: metadataTopic,
    }),
  };
}

function describeField(edition: Edition, { alias, path, type, unit, description }: FieldPlan): object {
  return {
    Name: alias,
    Description: localized(description),
    FieldFlags: 0,
    BuiltInType: type ? builtInOf(type) : BUILT_IN.variant,
    ...describeType(edition, type, path),
    DataSetFieldId: guidOf(JSON.stringify([alias, path])),
    Properties: unit === undefined ? undefined : [describeUnit(edition, unit)],
  };
}

/** The keys that the description of a data set's field shares with that of a structure's field. */
function describeType(edition: Edition, type: ValueType | undefined, path: string): object {
  const builtIn = type ? builtInOf(type) : BUILT_IN.variant;
  return {
    DataType: edition.nodeId(builtIn === BUILT_IN.structure ? path : builtIn),
    ...(type && isArrayType(type)
      ? { ValueRank: 1, ArrayDimensions: [type.length ?? 0] }
      : { ValueRank: SCALAR }),
    MaxStringLength: typeof type === "object" && "bytes" in type ? type.bytes : 0,
  };
}

/** Describes each structure within the type, the inner ones before those that hold them. */
function structuresIn(
  edition: Edition,
  type: ValueType,
  path: string,
): [path: string, description: object][] {
  if (isArrayType(type)) return structuresIn(edition, type.array, path);
  if (typeof type === "string" || !("struct" in type)) return [];
  const fields = Object.entries(type.struct);
  const description = {
    DataTypeId: edition.nodeId(path),
    Name: edition.qualifiedName(path, true),
    StructureDefinition: {
      BaseDataType: edition.nodeId(BUILT_IN.structure),
      Fields: fields.map(([name, inner]) => ({
        Name: name,
        ...describeType(edition, inner, `${path}/${name}`),
      })),
    },
  };
  return [
    ...fields.flatMap(([name, inner]) => structuresIn(edition, inner, `${path}/${name}`)),
    [path, description],
  ];
}

function describeUnit(edition: Edition, unit: string): object {
  const information = { UnitId: NO_UNIT_ID, DisplayName: localized(unit) };
  return {
    Key: edition.qualifiedName("EngineeringUnits"),
    Value: edition.variant(BUILT_IN.structure, edition.extensionObject(TYPE_IDS.euInformation, information)),
  };
}

function localized(text: string | undefined): object | undefined {
  return text === undefined ? undefined : { Text: text };
}

/** Derives a GUID from the name, so that it is the same in every run. */
function guidOf(name: string): string {
  const digits = createHash("sha256").update(name).digest("hex");
  return digits.replace(/^(.{8})(.{4})(.{4})(.{4})(.{12}).*/, "$1-$2-$3-$4-$5");
}
