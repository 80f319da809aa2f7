/** OPC UA 1.04 (in its reversible form) and 1.05 encode values in JSON differently. All differences are here. */

/** A number names one of OPC UA's standard types, and a string a structure that a node has declared. */
export type TypeId = number | string;

/** The namespace of the nodes' structures. The metadata lists it first, so its index is 1. */
export const NAMESPACE = "urn:xrce:types";

export interface Edition {
  /** Whether a data set message says that it is a key frame, a delta frame or an event. */
  readonly namesFrames: boolean;
  variant(builtIn: number, body: unknown): object;
  /** A `status` of 0 is good. */
  dataValue(variant: object, status: number, timestamp?: string): object;
  /** Encodes a field that has no value. `status` says why. */
  noValue(builtIn: number, status: number): object;
  extensionObject(type: TypeId, body: object): object;
  nodeId(id: TypeId): unknown;
  qualifiedName(name: string, ours?: boolean): unknown;
}

const V104: Edition = {
  namesFrames: false,
  variant: (Type, Body) => ({ Type, Body }),
  dataValue: (Value, status, SourceTimestamp) => ({ Value, Status: status || undefined, SourceTimestamp }),
  noValue: (_, Status) => ({ Status }),
  extensionObject: (type, Body) => ({ TypeId: V104.nodeId(type), Body }),
  nodeId: (Id) => (typeof Id === "number" ? { Id } : { IdType: 1, Id, Namespace: 1 }),
  qualifiedName: (Name, ours) => ({ Name, Uri: ours ? 1 : undefined }),
};

/** 1.05 puts these keys beside a structure's own fields, so no field may have such a name. */
const ENVELOPE_KEYS = ["UaTypeId", "UaEncoding", "UaBody"];

const V105: Edition = {
  namesFrames: true,
  variant: (UaType, Value) => ({ UaType, Value }),
  dataValue: (variant, Code, SourceTimestamp) => ({
    ...variant,
    Status: Code ? { Code } : undefined,
    SourceTimestamp,
  }),
  // open62541 refuses the whole message if the type is missing.
  noValue: (UaType, Code) => ({ UaType, Status: { Code } }),
  extensionObject(type, body) {
    const clash = ENVELOPE_KEYS.find((key) => key in body);
    if (clash) throw new RangeError(`OPC UA 1.05 reserves the field name ${clash}; rename it`);
    return { UaTypeId: V105.nodeId(type), ...body };
  },
  nodeId: (id) => (typeof id === "number" ? `i=${id}` : `nsu=${NAMESPACE};s=${id}`),
  qualifiedName: (name, ours) => (ours ? `nsu=${NAMESPACE};${name}` : name),
};

export const EDITIONS = { "1.04": V104, "1.05": V105 };
