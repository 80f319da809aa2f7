import type { ExportInfo, NodeInfo, ObjectInfo } from "@xrce/protocol";
import {
  type AddressSpace,
  AttributeIds,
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
import type { AgentLink } from "./agent-link.ts";
import { DataTypes } from "./data-types.ts";
import { NodeEvent } from "./event.ts";
import { identityOf, type Member, nodeIdIn, type Site } from "./member.ts";
import { Method } from "./method.ts";
import { Variable } from "./variable.ts";

/** The verbs of a model change. */
const NODE_ADDED = 1;
const NODE_DELETED = 2;

/** What the list of nodes asks for under one id. */
interface Plan {
  readonly node: NodeInfo;
  readonly info: ObjectInfo | ExportInfo;
  readonly parentId: string | undefined;
  /** A member is made anew when this changes. */
  readonly fingerprint: string;
}

/** The agent's nodes in the address space. A member's id is its path, which starts with its node's name. */
export class Model {
  /** Parents come before their children. */
  private readonly members = new Map<string, { readonly member: Member; readonly fingerprint: string }>();
  private readonly namespace: Namespace;
  private readonly types: DataTypes;
  private readonly monitors = new WeakMap<Subscription, Map<MonitoredItem, Variable>>();

  constructor(
    private readonly space: AddressSpace,
    private readonly agent: AgentLink,
  ) {
    this.namespace = space.registerNamespace("urn:xrce:nodes");
    this.types = new DataTypes(space.registerNamespace("urn:xrce:types"));
  }

  has(nodeId: NodeIdLike): boolean {
    return this.space.findNode(nodeId) !== null;
  }

  memberAt(nodeId: NodeIdLike): Member | undefined {
    const { namespace, value } = resolveNodeId(nodeId);
    return namespace === this.namespace.index ? this.members.get(value as string)?.member : undefined;
  }

  /** Whatever has not changed stays, and with it the items that monitor it. */
  update(nodes: readonly NodeInfo[]): void {
    const plans = plan(nodes);
    const stale = [...this.members].filter(
      ([id, { fingerprint }]) => plans.get(id)?.fingerprint !== fingerprint,
    );
    const verbs = new Map(stale.map(([id]) => [id, NODE_DELETED]));
    // Otherwise each name would become a JavaScript property of its parent, and could shadow one of the package's.
    this.space.isFrugal = true;
    try {
      for (const [id, { member }] of stale.reverse()) {
        member.setOnline?.(false);
        this.space.deleteNode(member.node);
        this.members.delete(id);
      }
      for (const [id, planned] of plans) {
        if (!this.members.has(id)) {
          this.members.set(id, { member: this.create(id, planned), fingerprint: planned.fingerprint });
          verbs.set(id, (verbs.get(id) ?? 0) | NODE_ADDED);
        }
        this.members.get(id)!.member.setOnline?.(planned.node.status === "online");
      }
    } finally {
      this.space.isFrugal = false;
    }
    if (verbs.size > 0) this.announce(verbs);
  }

  /** A variable is followed only while it is monitored, since following one can mean polling a device. */
  async monitor(subscription: Subscription, item: MonitoredItem): Promise<StatusCode> {
    const variable = this.memberAt(item.node!.nodeId);
    if (variable instanceof Variable && item.itemToMonitor.attributeId === AttributeIds.Value) {
      this.monitorsOf(subscription).set(item, variable);
      await variable.addMonitor();
    }
    return StatusCodes.Good;
  }

  /** The server's own hook for deleted items misses those of a session that times out. */
  private monitorsOf(subscription: Subscription): Map<MonitoredItem, Variable> {
    if (!this.monitors.has(subscription)) {
      const variables = new Map<MonitoredItem, Variable>();
      this.monitors.set(subscription, variables);
      subscription.on("removeMonitoredItem", (item: MonitoredItem) => {
        variables.get(item)?.removeMonitor();
        variables.delete(item);
      });
    }
    return this.monitors.get(subscription)!;
  }

  private create(id: string, { node, info, parentId }: Plan): Member {
    const { agent, namespace, types } = this;
    const parent =
      parentId === undefined ? this.space.rootFolder.objects : this.members.get(parentId)!.member.node;
    const [path, name] = [id.slice(node.name.length + 1), id.slice(id.lastIndexOf("/") + 1)];
    const site: Site = {
      agent,
      namespace,
      types,
      parent: parent as UAObject,
      node: node.name,
      path,
      id,
      name,
    };
    if (!("kind" in info)) {
      const place = parentId === undefined ? { organizedBy: parent } : { componentOf: parent };
      const details = { description: info.description, typeDefinition: types.objectType(info.type) };
      return { node: namespace.addObject({ ...identityOf(site), ...place, ...details }) };
    }
    if (info.kind === "variable") return new Variable(site, info);
    return info.kind === "method" ? new Method(site, info) : new NodeEvent(site, info);
  }

  private announce(verbs: ReadonlyMap<string, number>): void {
    const value = [...verbs].map(
      ([id, verb]) => new ModelChangeStructureDataType({ affected: nodeIdIn(this.namespace, id), verb }),
    );
    this.space.rootFolder.objects.server.raiseEvent("GeneralModelChangeEventType", {
      changes: { dataType: DataType.ExtensionObject, arrayType: VariantArrayType.Array, value },
    });
  }
}

function plan(nodes: readonly NodeInfo[]): Map<string, Plan> {
  const plans = new Map<string, Plan>();
  for (const node of nodes) {
    const root: ObjectInfo = { path: "", type: node.type, description: node.description };
    for (const info of [root, ...node.objects, ...node.exports]) {
      const id = info === root ? node.name : `${node.name}/${"kind" in info ? info.name : info.path}`;
      const parentId = info === root ? undefined : id.slice(0, id.lastIndexOf("/"));
      // An export's number shifts as others come and go, and OPC UA does not show it.
      const own = JSON.stringify({ ...info, id: undefined });
      plans.set(id, { node, info, parentId, fingerprint: (plans.get(parentId!)?.fingerprint ?? "") + own });
    }
  }
  return plans;
}
