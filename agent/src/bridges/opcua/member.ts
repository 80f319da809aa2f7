/** What methods, events and variables have in common as parts of the address space. */
import {
  type BaseNode,
  type Namespace,
  NodeClass,
  NodeId,
  NodeIdType,
  resolveNodeId,
  type UAObject,
  type UAObjectType,
} from "node-opcua";
import type { AgentLink, Place } from "./agent-link.ts";
import type { DataTypes } from "./data-types.ts";

export interface Member {
  readonly node: BaseNode;
  /** Called when its node's status changes, and with false before it is removed. */
  setOnline?(online: boolean): void;
}

/** That of `urn:xrce:nodes`. A type's members have the browse names of its objects' members. */
const NAMES_NAMESPACE = 2;

/** Where a member of an object or of its type is made. */
export interface Slot {
  readonly namespace: Namespace;
  readonly types: DataTypes;
  readonly parent: UAObject | UAObjectType;
  /** Only within a type. */
  readonly modellingRule?: "Mandatory";
  /** The text of its node id. */
  readonly id: string;
  /** The last step of its path. */
  readonly name: string;
}

/** Where a member of a node is made. */
export interface Site extends Slot, Place {
  readonly agent: AgentLink;
  readonly parent: UAObject;
}

export function nodeIdIn({ index }: Namespace, id: string): NodeId {
  return new NodeId(NodeIdType.STRING, id, index);
}

/** The options that give a member its identity. A browse name given as text would be parsed. */
export function identityOf({ namespace, id, name }: Slot): { nodeId: NodeId; browseName: BrowseName } {
  return { nodeId: nodeIdIn(namespace, id), browseName: { name, namespaceIndex: NAMES_NAMESPACE } };
}

/** The same for a property of `owner`, by default one that the standard names. No path has an empty step. */
export function propertyOf(
  owner: BaseNode,
  name: string,
  namespaceIndex = 0,
): { nodeId: NodeId; browseName: BrowseName; propertyOf: BaseNode; accessLevel: string } {
  return {
    nodeId: nodeIdIn(owner.namespace as Namespace, `${owner.nodeId.value as string}//${name}`),
    browseName: { name, namespaceIndex },
    propertyOf: owner,
    accessLevel: "CurrentRead",
  };
}

/** The package's `addObjectType` takes a name only as text. */
export function addObjectType(
  namespace: Namespace,
  supertype: "BaseObjectType" | "BaseEventType",
  options: { nodeId: NodeId; browseName: BrowseName; displayName?: string; description?: string },
): UAObjectType {
  const references = [{ referenceType: "HasSubtype", isForward: false, nodeId: resolveNodeId(supertype) }];
  return namespace.createNode({ ...options, nodeClass: NodeClass.ObjectType, references }) as UAObjectType;
}

interface BrowseName {
  readonly name: string;
  readonly namespaceIndex: number;
}
