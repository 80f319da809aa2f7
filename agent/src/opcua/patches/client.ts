/** Patches of the client. node-opcua does not export its session class, so each session is checked instead. */
import { type ClientSession, type ExtensionObject, type NodeId, Variant } from "node-opcua";
import { requireMembers } from "./check.ts";

const REFERENCES_PER_PAGE = 1000;

// node-opcua silently drops a message that holds a longer array. This raises the limit to the one for numbers.
requireMembers("Variant", Variant, "maxArrayLength", "maxTypedArrayLength");
Variant.maxArrayLength = Variant.maxTypedArrayLength;

/**
 * When a server has dropped a session, node-opcua opens another and repeats the request. By then the node ids
 * may mean other nodes. So requests bypass the method that retries, and fail instead.
 */
export function disableSessionRepair(session: ClientSession): void {
  requireMembers("ClientSession", session, "performMessageTransaction", "_performMessageTransaction");
  const internals = session as unknown as Record<string, unknown>;
  internals.performMessageTransaction = internals._performMessageTransaction;
}

/** node-opcua asks for 10,000 references at a time, which can exceed the 800 kB that it lets a server send. */
export function limitBrowsePages(session: ClientSession): void {
  requireMembers("ClientSession", session, "requestedMaxReferencesPerNode");
  Object.assign(session, { requestedMaxReferencesPerNode: REFERENCES_PER_PAGE });
}

/**
 * node-opcua hangs on creating a subscription whose keep-alive messages are rarer than the session's timeout.
 * After this call it no longer knows the timeout, so the caller has to keep the session alive.
 */
export function allowRareKeepAlives(session: ClientSession): void {
  requireMembers("ClientSession", session, "timeout");
  session.timeout = Infinity;
}

/**
 * Some servers name a structure's binary encoding only in its DataTypeDefinition, and have no node for it.
 * node-opcua then leaves the encoding out of its schema, and could not send the structure.
 */
export function supplyEncodingId(schema: ExtensionObject["schema"], encodingId: NodeId | undefined): void {
  requireMembers("StructuredTypeSchema", schema, "encodingDefaultBinary");
  if (schema.encodingDefaultBinary?.isEmpty() ?? true)
    Object.assign(schema, { encodingDefaultBinary: encodingId });
}
