/** Browses a subtree of the server, a level at a time, and lists its objects and points. */
import { suggestion } from "@xrce/common";
import { XrceError } from "@xrce/protocol";
import {
  AttributeIds,
  coerceNodeId,
  EventNotifierFlags,
  NodeClass,
  type NodeId,
  ObjectIds,
  type QualifiedName,
  type ReferenceDescription,
  ReferenceTypeIds,
  resolveNodeId,
  sameNodeId,
} from "node-opcua";
import type { OpcuaBrowser } from "./browser.ts";
import { UniqueNames, safeName } from "./names.ts";
import {
  ANY_EVENT,
  type Described,
  describeEvent,
  describeMethods,
  describeVariables,
  descriptionsOf,
  type EventPoint,
  type MethodPoint,
  type VariablePoint,
} from "./points.ts";
import { TypeReader } from "./type-reader.ts";

/** The most objects and exports that a subtree may have, counted together. */
const MAX_MEMBERS = 10_000;
const MAX_DEPTH = 32;
const OBJECTS = resolveNodeId(ObjectIds.ObjectsFolder);
const SERVER = resolveNodeId(ObjectIds.Server);
/** These references are hierarchical too, but they say where events go and not what an object contains. */
const EVENT_REFERENCES = [ReferenceTypeIds.HasNotifier, ReferenceTypeIds.HasEventSource].map((id) =>
  resolveNodeId(id),
);

/** An object of the server. */
export interface BrowsedObject {
  /** Its index among all objects. */
  readonly index: number;
  /** The index of the object that contains it. The root has none. */
  readonly parentIndex: number | undefined;
  readonly nodeId: NodeId;
  readonly name: string;
  /** Its path from the root, with a slash at the end unless it is empty. */
  readonly prefix: string;
  readonly names: UniqueNames;
  type?: string;
  description?: string;
}

/** A point, with its place in the server and in the node. */
export type OpcuaPoint = (VariablePoint | MethodPoint | EventPoint) & {
  /** Its index among all points. */
  readonly source: number;
  /** For an event, this is the object that reports it. */
  readonly nodeId: NodeId;
  readonly owner: NodeId;
  /** The index of the object that contains it. */
  readonly parentIndex: number;
  readonly name: string;
  readonly path: string;
};

export class SubtreeScan {
  readonly objects: BrowsedObject[] = [];
  readonly points: OpcuaPoint[] = [];
  /** A message for each point that the node cannot have, with its path and the reason. */
  readonly leftOut: string[] = [];
  readonly #browser: OpcuaBrowser;
  readonly #timeout: number;
  readonly #types: TypeReader;
  readonly #eventTypes = new Map<string, ReturnType<typeof describeEvent>>();
  /** An object with several parents appears only where it is found first, which also ends cycles. */
  readonly #visited = new Set([SERVER.toString()]);
  #members = 0;

  constructor(browser: OpcuaBrowser, timeout: number) {
    this.#browser = browser;
    this.#timeout = timeout;
    this.#types = new TypeReader(browser);
  }

  async run(root: string | undefined): Promise<void> {
    this.#addObject(await this.#locate(root), "");
    for (let explored = 0, depth = 0; explored < this.objects.length; depth++) {
      if (depth > MAX_DEPTH) throw tooLarge(`is over ${MAX_DEPTH} levels deep`);
      const level = this.objects.slice(explored);
      await this.#explore(level);
      explored += level.length;
    }
  }

  /** Finds the object that the `root` option names, by a node id or by a path of browse names. */
  async #locate(root = ""): Promise<NodeId> {
    const [, uri, identifier] = /^(?:nsu=([^;]+);)?((?:ns=\d+;)?[isgb]=.+)$/s.exec(root) ?? [];
    const nodeId = identifier ? await this.#parse(uri, identifier) : await this.#walk(root);
    const [nodeClass] = nodeId
      ? await this.#browser.attribute<NodeClass>([nodeId], AttributeIds.NodeClass)
      : [];
    if (nodeClass === NodeClass.Object) return nodeId!;
    throw new XrceError("NOT_FOUND", `the server has no object ${root}; check "root"`);
  }

  async #parse(uri: string | undefined, identifier: string): Promise<NodeId | undefined> {
    const prefix =
      uri === undefined ? "" : `ns=${(await this.#browser.session.readNamespaceArray()).indexOf(uri)};`;
    try {
      return prefix === "ns=-1;" ? undefined : coerceNodeId(prefix + identifier);
    } catch {
      return undefined;
    }
  }

  async #walk(path: string): Promise<NodeId> {
    let nodeId = OBJECTS;
    for (const step of path.split("/").filter(Boolean)) {
      const [children] = await this.#childrenOf([nodeId]);
      const candidates = children.filter(isObject);
      const names = candidates.map(({ browseName }) => safeName(browseName.name));
      if (!names.includes(step)) {
        const remedy = names.length > 0 ? suggestion(step, names.slice(0, 20)) : 'check "root"';
        throw new XrceError(
          "NOT_FOUND",
          `the server has no object "${step}" on the way to ${path}; ${remedy}`,
        );
      }
      nodeId = candidates[names.indexOf(step)].nodeId;
    }
    return nodeId;
  }

  async #childrenOf(nodeIds: NodeId[]): Promise<ReferenceDescription[][]> {
    return (await this.#browser.references(nodeIds, "HierarchicalReferences")).map((references) => {
      const held = references.filter(
        (each) => !EVENT_REFERENCES.some((id) => sameNodeId(id, each.referenceTypeId)),
      );
      return [...new Map(held.map((each) => [each.nodeId.toString(), each])).values()];
    });
  }

  async #explore(level: BrowsedObject[]): Promise<void> {
    const children = (await this.#childrenOf(level.map(({ nodeId }) => nodeId))).flatMap(
      (references, index) =>
        references.map(({ nodeId, nodeClass, browseName }) => ({
          nodeId,
          nodeClass,
          browseName,
          object: level[index],
        })),
    );
    if ((this.#members += children.length) > MAX_MEMBERS) throw tooLarge(`has over ${MAX_MEMBERS} members`);

    const describers = {
      [NodeClass.Variable]: (nodeIds: NodeId[]) => describeVariables(this.#browser, this.#types, nodeIds),
      [NodeClass.Method]: (nodeIds: NodeId[]) =>
        describeMethods(this.#browser, this.#types, nodeIds, this.#timeout),
    };
    for (const [kind, describe] of Object.entries(describers)) {
      const found = children.filter(({ nodeClass }) => String(nodeClass) === kind);
      const points = await describe(found.map(({ nodeId }) => nodeId));
      found.forEach(({ object, nodeId, browseName }, index) =>
        this.#add(object, nodeId, browseName.name, points[index]),
      );
    }
    for (const { nodeId, nodeClass, browseName, object } of children) {
      if (!isObject({ nodeClass }) || this.#visited.has(nodeId.toString())) continue;
      this.#addObject(nodeId, object.names.take(browseName.name), object);
    }
    await this.#describeObjects(level);
  }

  async #describeObjects(level: BrowsedObject[]): Promise<void> {
    const browser = this.#browser;
    const nodeIds = level.map(({ nodeId }) => nodeId);
    const descriptions = await descriptionsOf(browser, nodeIds);
    const definitions = (await browser.references(nodeIds, "HasTypeDefinition")).map((references) =>
      references.at(0),
    );
    // The Server object is left out, but it is where a server reports all of its events.
    const notifiers = nodeIds.map((nodeId) => (sameNodeId(nodeId, OBJECTS) ? SERVER : nodeId));
    const flags = await browser.attribute<number>(notifiers, AttributeIds.EventNotifier);
    for (const [index, object] of level.entries()) {
      const definition = definitions[index];
      object.type = labelOf(definition?.browseName);
      object.description = descriptions[index];
      if (!((flags[index] ?? 0) & EventNotifierFlags.SubscribeToEvents)) continue;
      const generated = await browser.references(
        [object.nodeId, ...(definition ? [definition.nodeId] : [])],
        "GeneratesEvent",
      );
      const eventTypes = [ANY_EVENT, ...generated.flat().map(({ nodeId }) => nodeId)];
      for (const [key, type] of new Map(eventTypes.toReversed().map((type) => [type.toString(), type]))) {
        if (!this.#eventTypes.has(key)) this.#eventTypes.set(key, describeEvent(browser, this.#types, type));
        const { name, point } = await this.#eventTypes.get(key)!;
        this.#add(object, notifiers[index], name, point);
      }
    }
  }

  #addObject(nodeId: NodeId, name: string, parent?: BrowsedObject): void {
    const prefix = parent ? `${parent.prefix}${name}/` : "";
    this.#visited.add(nodeId.toString());
    this.objects.push({
      index: this.objects.length,
      parentIndex: parent?.index,
      nodeId,
      name,
      prefix,
      names: new UniqueNames(),
    });
  }

  #add(
    object: BrowsedObject,
    nodeId: NodeId,
    text: string | null,
    described: Described<VariablePoint | MethodPoint | EventPoint>,
  ): void {
    const name = object.names.take(text);
    const path = object.prefix + name;
    if ("fault" in described) return void this.leftOut.push(`${path} is left out: it ${described.fault}`);
    const { index: parentIndex, nodeId: owner } = object;
    this.points.push({ ...described, source: this.points.length, nodeId, owner, parentIndex, name, path });
  }
}

function isObject({ nodeClass }: { nodeClass: number }): boolean {
  return nodeClass === Number(NodeClass.Object);
}

/**
 * The type label of an object. The standard's types for plain objects and folders would tell nothing, so they get
 * none.
 */
function labelOf(type: QualifiedName | undefined): string | undefined {
  return ["BaseObjectType", "FolderType"].includes(type?.name ?? "") ? undefined : (type?.name ?? undefined);
}

function tooLarge(fault: string): XrceError {
  return new XrceError("TOO_LARGE", `the subtree ${fault}; choose a narrower "root"`);
}
