import { randomBytes } from "node:crypto";
import type { EventInfo } from "@xrce/protocol";
import {
  DataType,
  EventNotifierFlags,
  type IEventData,
  type NodeId,
  type UAObject,
  type UAObjectType,
  Variant,
} from "node-opcua";
import { eventDataOf } from "../../opcua/patches/address-space.ts";
import { toVariant } from "../../opcua/values.ts";
import type { DeclaredType } from "./data-types.ts";
import { identityOf, type Member, type MemberContext } from "./member.ts";
import { addObjectType, propertyOf } from "./node-ids.ts";

/** Severities run from 1 to 1000. A node does not rate its events, so all are in the standard's lowest band. */
const SEVERITY = 100;

/** An event of a node. In the address space it is an event type of its own, with a property for each field. */
export class OpcuaEvent implements Member {
  readonly node: UAObjectType;
  readonly #context: MemberContext;
  readonly #info: EventInfo;
  readonly #fields: { readonly name: string; readonly nodeId: NodeId; readonly declared: DeclaredType }[];
  /** The objects on which a client can monitor the event: its own, and those above it up to the Server object. */
  readonly #notifiers: UAObject[];
  #stop: (() => void) | undefined;

  constructor(context: MemberContext, info: EventInfo) {
    this.#context = context;
    this.#info = info;
    const { namespace, types, parent, id, name } = context;
    // The browse names of types must differ within a namespace, so the whole id is used as the name.
    const identity = identityOf({ ...context, name: id });
    this.node = addObjectType(namespace, "BaseEventType", {
      ...identity,
      displayName: name,
      description: info.description,
    });
    this.#fields = info.fields.map(({ name, type }) => {
      const declared = types.declare(type);
      const property = { ...propertyOf(this.node, name, namespace.index), ...declared.attributes };
      return {
        name,
        declared,
        nodeId: namespace.addVariable({ ...property, modellingRule: "Mandatory" }).nodeId,
      };
    });
    parent.addReference({ referenceType: "GeneratesEvent", nodeId: this.node });
    this.#notifiers = notifiersFrom(parent);
  }

  setOnline(online: boolean): void {
    if (online) {
      this.#stop ??= this.#context.agent.follow(this.#context, (fields) => this.#raise(fields));
    } else {
      this.#stop?.();
      this.#stop = undefined;
    }
  }

  #raise(fields: Readonly<Record<string, unknown>>): void {
    const monitored = this.#notifiers.filter((notifier) => notifier.listenerCount("event") > 0);
    if (monitored.length === 0) return;
    try {
      const data = this.#dataOf(fields);
      for (const notifier of monitored) notifier.emit("event", data);
    } catch (error) {
      this.#context.agent.unconvertible(this.#context, "one of its fields", error);
    }
  }

  #dataOf(fields: Readonly<Record<string, unknown>>): IEventData {
    const { parent, name } = this.#context;
    const standard: [string, DataType, unknown][] = [
      ["EventId", DataType.ByteString, randomBytes(16)],
      ["EventType", DataType.NodeId, this.node.nodeId],
      ["SourceNode", DataType.NodeId, parent.nodeId],
      ["SourceName", DataType.String, parent.nodeId.value],
      ["Time", DataType.DateTime, new Date()],
      ["ReceiveTime", DataType.DateTime, new Date()],
      ["Message", DataType.LocalizedText, this.#info.description ?? name],
      ["Severity", DataType.UInt16, SEVERITY],
    ];
    const values = new Map<string, Variant>();
    for (const [name, dataType, value] of standard)
      values.set(
        this.node.subtypeOfObj!.getPropertyByName(name)!.nodeId.toString(),
        new Variant({ dataType, value }),
      );
    for (const { name, nodeId, declared } of this.#fields)
      values.set(nodeId.toString(), toVariant(declared, fields[name]));
    return eventDataOf(this.node, values);
  }
}

/** Returns `object` and the objects above it, and makes each an event notifier if it is not one yet. */
function notifiersFrom(object: UAObject): UAObject[] {
  const { server } = object.addressSpace.rootFolder.objects;
  if (object === server) return [server];
  const above = (object.findReferencesAsObject("HasComponent", false).at(0) ?? server) as UAObject;
  // The EventNotifier flag cannot show whether this was done, as node-opcua also sets it on a notifier's parent.
  if (object.findReferences("HasNotifier", false).length === 0) {
    object.setEventNotifier(EventNotifierFlags.SubscribeToEvents);
    above.addReference({ referenceType: "HasNotifier", nodeId: object });
  }
  return [object, ...notifiersFrom(above)];
}
