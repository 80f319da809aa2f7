/** Node ids and browse names for what we add to the address space. Every id of ours is a string. */
import {
  type BaseNode,
  type Namespace,
  NodeClass,
  NodeId,
  NodeIdType,
  resolveNodeId,
  type UAObjectType,
} from "node-opcua";

export function nodeIdIn({ index }: Namespace, id: string): NodeId {
  return new NodeId(NodeIdType.STRING, id, index);
}

/**
 * The options that add a read-only property to `owner`, by default one that the standard names. Its id has a
 * double slash, which no member's path has, so the two cannot collide.
 */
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

/** Adds an object type. node-opcua's own `addObjectType` takes the browse name only as a string, which it parses. */
export function addObjectType(
  namespace: Namespace,
  supertype: "BaseObjectType" | "BaseEventType",
  options: { nodeId: NodeId; browseName: BrowseName; displayName?: string; description?: string },
): UAObjectType {
  const references = [{ referenceType: "HasSubtype", isForward: false, nodeId: resolveNodeId(supertype) }];
  return namespace.createNode({ ...options, nodeClass: NodeClass.ObjectType, references }) as UAObjectType;
}

export interface BrowseName {
  readonly name: string;
  readonly namespaceIndex: number;
}
