/** Patches of the server's address space: its variables, its events and the way that it adds nodes. */
import {
  type AddressSpace,
  type BaseNode,
  type DataValue,
  EventData,
  type IEventData,
  type NodeId,
  type UAVariable,
  VariableIds,
  Variant,
} from "node-opcua";
import { requireMembers } from "./check.ts";

requireMembers("EventData", EventData.prototype, "getEventDataSource", "_browse", "_readValue");

/** Checks the targets that only instances have. Call it once, before the functions below are used. */
export function checkAddressSpace(space: AddressSpace): void {
  requireMembers("AddressSpace", space, "isFrugal");
  requireMembers("UAVariable", space.findNode(VariableIds.Server_ServerStatus_State), "$dataValue");
}

/** Sets a variable's value directly. node-opcua's setter copies it three times, and refuses our structures. */
export function storeValue(variable: UAVariable, value: DataValue): void {
  (variable as unknown as { $dataValue: DataValue }).$dataValue = value;
}

/**
 * Runs `change`, which adds or removes nodes. node-opcua would otherwise make each browse name a JavaScript
 * property of the parent node, where it could shadow one of that node's own members.
 */
export function withoutChildProperties<T>(space: AddressSpace, change: () => T): T {
  space.isFrugal = true;
  try {
    return change();
  } finally {
    space.isFrugal = false;
  }
}

/**
 * An event in the form that node-opcua's event filters read. `values` is keyed by the node id of each field.
 * The public `raiseEvent` goes by name, and would take a field named `time` or `message` for the standard one.
 */
export function eventDataOf(eventType: BaseNode, values: ReadonlyMap<string, Variant>): IEventData {
  return {
    getEventDataSource: () => eventType,
    _browse: () => null,
    _readValue: (nodeId: NodeId) => values.get(nodeId.toString()) ?? new Variant(null),
  } as unknown as IEventData;
}
