import type { NodeInfo } from "@xrce/protocol";
import {
  type AddressSpace,
  AttributeIds,
  type CallMethodRequest,
  DataType,
  ModelChangeStructureDataType,
  type MonitoredItem,
  type Namespace,
  type NodeIdLike,
  resolveNodeId,
  type StatusCode,
  StatusCodes,
  type Subscription,
  type UAObject,
  VariantArrayType,
} from "node-opcua";
import { checkAddressSpace, withoutChildProperties } from "../../opcua/patches/address-space.ts";
import { PatchedItem, PatchedValueItem } from "../../opcua/patches/monitored-item.ts";
import type { AgentLink } from "./agent-link.ts";
import { DataTypes } from "./data-types.ts";
import { NodeEvent } from "./event.ts";
import { type Member, nodeIdIn, type Site, type Slot } from "./member.ts";
import { MemberSet } from "./member-set.ts";
import { Method } from "./method.ts";
import {
  type Declaration,
  declarationIdOf,
  nameOf,
  type Plan,
  planDeclarations,
  planMembers,
} from "./plans.ts";
import { addMethod, addObject, addVariable } from "./shapes.ts";
import { Variable } from "./variable.ts";

/** The agent's nodes in the address space. A member's id is its path, which starts with its node's name. */
export class Model {
  readonly #space: AddressSpace;
  readonly #agent: AgentLink;
  readonly #namespace: Namespace;
  readonly #members = new MemberSet();
  #plans: ReadonlyMap<string, Plan> = new Map();
  readonly #typeNamespace: Namespace;
  readonly #declarations = new MemberSet();
  readonly #types: DataTypes;
  readonly #monitors = new WeakMap<Subscription, Map<MonitoredItem, Variable>>();

  constructor(space: AddressSpace, agent: AgentLink) {
    checkAddressSpace(space);
    this.#space = space;
    this.#agent = agent;
    this.#namespace = space.registerNamespace("urn:xrce:nodes");
    this.#typeNamespace = space.registerNamespace("urn:xrce:types");
    this.#types = new DataTypes(this.#typeNamespace);
  }

  has(nodeId: NodeIdLike): boolean {
    return this.#space.findNode(nodeId) !== null;
  }

  memberAt(nodeId: NodeIdLike): Member | undefined {
    const { namespace, value } = resolveNodeId(nodeId);
    return namespace === this.#namespace.index ? this.#members.get(value as string) : undefined;
  }

  /** A call may name the method of the object's type in place of the object's own. */
  memberCalledBy({ objectId, methodId }: CallMethodRequest): Member | undefined {
    const declared = methodId.value as string;
    if (methodId.namespace !== this.#typeNamespace.index || !this.#declarations.get(declared))
      return this.memberAt(methodId);
    const id = `${objectId.value as string}/${nameOf(declared)}`;
    return declarationIdOf(this.#plans, id) === declared ? this.#members.get(id) : undefined;
  }

  /** Whatever has not changed stays, and with it the items that monitor it. */
  update(nodes: readonly NodeInfo[]): void {
    const plans = (this.#plans = planMembers(nodes));
    const changes = withoutChildProperties(this.#space, () => {
      const members = this.#members.update(plans, (id, plan) => this.#create(id, plan));
      for (const [id, { node }] of plans) this.#members.get(id)!.setOnline?.(node.status === "online");
      const declarations = this.#declarations.update(planDeclarations(plans), (id, plan) =>
        this.#declare(id, plan),
      );
      return [...changesIn(this.#namespace, members), ...changesIn(this.#typeNamespace, declarations)];
    });
    this.#announce(changes);
  }

  /** A variable is followed only while it is monitored, since following one can mean polling a device. */
  async monitor(subscription: Subscription, item: MonitoredItem): Promise<StatusCode> {
    const variable = this.memberAt(item.node!.nodeId);
    if (variable instanceof Variable && item.itemToMonitor.attributeId === AttributeIds.Value) {
      PatchedValueItem.adoptWith(item, (range) => variable.currentRange(range));
      this.#monitorsOf(subscription).set(item, variable);
      await variable.addMonitor();
    } else {
      PatchedItem.adopt(item);
    }
    return StatusCodes.Good;
  }

  /** The server's own hook for deleted items misses those of a session that times out. */
  #monitorsOf(subscription: Subscription): Map<MonitoredItem, Variable> {
    if (!this.#monitors.has(subscription)) {
      const variables = new Map<MonitoredItem, Variable>();
      this.#monitors.set(subscription, variables);
      subscription.on("removeMonitoredItem", (item: MonitoredItem) => {
        variables.get(item)?.removeMonitor();
        variables.delete(item);
      });
    }
    return this.#monitors.get(subscription)!;
  }

  #create(id: string, { node, info, parentId }: Plan): Member {
    const agent = this.#agent;
    const namespace = this.#namespace;
    const types = this.#types;
    const parent =
      parentId === undefined
        ? this.#space.rootFolder.objects
        : (this.#members.get(parentId)!.node as UAObject);
    const path = id.slice(node.name.length + 1);
    const site: Site = { agent, namespace, types, parent, node: node.name, path, id, name: nameOf(id) };
    if (!("kind" in info)) return { node: addObject(site, info) };
    if (info.kind === "variable") return new Variable(site, info);
    return info.kind === "method" ? new Method(site, info) : new NodeEvent(site, info);
  }

  #declare(id: string, { label, info, parentId }: Declaration): Member {
    const namespace = this.#typeNamespace;
    const types = this.#types;
    const parent =
      parentId === undefined
        ? types.objectType(label)!
        : (this.#declarations.get(parentId)!.node as UAObject);
    const slot: Slot = { namespace, types, parent, id, name: nameOf(id), modellingRule: "Mandatory" };
    if (!("kind" in info)) return { node: addObject(slot, info) };
    return {
      node:
        info.kind === "method" ? addMethod(slot, info) : addVariable(slot, info, types.declare(info.type)),
    };
  }

  #announce(value: ModelChangeStructureDataType[]): void {
    if (value.length === 0) return;
    this.#space.rootFolder.objects.server.raiseEvent("GeneralModelChangeEventType", {
      changes: { dataType: DataType.ExtensionObject, arrayType: VariantArrayType.Array, value },
    });
  }
}

function changesIn(namespace: Namespace, verbs: ReadonlyMap<string, number>): ModelChangeStructureDataType[] {
  return [...verbs].map(
    ([id, verb]) => new ModelChangeStructureDataType({ affected: nodeIdIn(namespace, id), verb }),
  );
}
