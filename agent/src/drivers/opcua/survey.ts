/** Browses a subtree of the server, a level at a time. */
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
import type { Browser } from "./browser.ts";
import { ANY_EVENT, describeEvent } from "./event-types.ts";
import { Names, safeName } from "./names.ts";
import {
  type Described,
  describeMethods,
  describeVariables,
  descriptionsOf,
  type EventPoint,
  type MethodPoint,
  type VariablePoint,
} from "./points.ts";
import { TypeReader } from "./type-reader.ts";

/** Objects and exports together. */
const MAX_MEMBERS = 10_000;
const MAX_DEPTH = 32;
const OBJECTS = resolveNodeId(ObjectIds.ObjectsFolder);
const SERVER = resolveNodeId(ObjectIds.Server);
/** Hierarchical too, but they only say where events go. */
const NOT_CONTAINMENT = [ReferenceTypeIds.HasNotifier, ReferenceTypeIds.HasEventSource].map((id) =>
  resolveNodeId(id),
);

/** An object of the server. */
export interface Folder {
  /** Among all folders. */
  readonly index: number;
  /** The index of the folder that it is in. */
  readonly holder: number | undefined;
  readonly nodeId: NodeId;
  readonly name: string;
  /** From the root, and with a slash at the end unless it is empty. */
  readonly prefix: string;
  readonly names: Names;
  type?: string;
  description?: string;
}

export type Point = (VariablePoint | MethodPoint | EventPoint) & {
  /** Its index among all points. */
  readonly source: number;
  /** For an event, the object that reports it. */
  readonly nodeId: NodeId;
  readonly owner: NodeId;
  /** The index of its folder. */
  readonly holder: number;
  readonly name: string;
  readonly path: string;
};

export class Survey {
  readonly folders: Folder[] = [];
  readonly points: Point[] = [];
  /** What a node cannot hold, each as its path and the reason. */
  readonly leftOut: string[] = [];
  readonly #browser: Browser;
  readonly #timeout: number;
  readonly #types: TypeReader;
  readonly #eventTypes = new Map<string, ReturnType<typeof describeEvent>>();
  /** An object that several others hold appears where it is found first. That also ends cycles. */
  readonly #visited = new Set([SERVER.toString()]);
  #members = 0;

  constructor(browser: Browser, timeout: number) {
    this.#browser = browser;
    this.#timeout = timeout;
    this.#types = new TypeReader(browser);
  }

  async run(root: string | undefined): Promise<void> {
    this.#addFolder(await this.#locate(root), "");
    for (let explored = 0, depth = 0; explored < this.folders.length; depth++) {
      if (depth > MAX_DEPTH) throw tooLarge(`is over ${MAX_DEPTH} levels deep`);
      const level = this.folders.slice(explored);
      await this.#explore(level);
      explored += level.length;
    }
  }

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
      const objects = children.filter(isObject);
      const names = objects.map(({ browseName }) => safeName(browseName.name));
      if (!names.includes(step)) {
        const remedy = names.length > 0 ? suggestion(step, names.slice(0, 20)) : 'check "root"';
        throw new XrceError(
          "NOT_FOUND",
          `the server has no object "${step}" on the way to ${path}; ${remedy}`,
        );
      }
      nodeId = objects[names.indexOf(step)].nodeId;
    }
    return nodeId;
  }

  async #childrenOf(nodeIds: NodeId[]): Promise<ReferenceDescription[][]> {
    return (await this.#browser.references(nodeIds, "HierarchicalReferences")).map((references) => {
      const held = references.filter(
        (each) => !NOT_CONTAINMENT.some((id) => sameNodeId(id, each.referenceTypeId)),
      );
      return [...new Map(held.map((each) => [each.nodeId.toString(), each])).values()];
    });
  }

  async #explore(level: Folder[]): Promise<void> {
    const children = (await this.#childrenOf(level.map(({ nodeId }) => nodeId))).flatMap(
      (references, index) =>
        references.map(({ nodeId, nodeClass, browseName }) => ({
          nodeId,
          nodeClass,
          browseName,
          folder: level[index],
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
      found.forEach(({ folder, nodeId, browseName }, index) =>
        this.#add(folder, nodeId, browseName.name, points[index]),
      );
    }
    for (const { nodeId, nodeClass, browseName, folder } of children) {
      if (!isObject({ nodeClass }) || this.#visited.has(nodeId.toString())) continue;
      this.#addFolder(nodeId, folder.names.take(browseName.name), folder);
    }
    await this.#describeFolders(level);
  }

  async #describeFolders(level: Folder[]): Promise<void> {
    const browser = this.#browser;
    const nodeIds = level.map(({ nodeId }) => nodeId);
    const descriptions = await descriptionsOf(browser, nodeIds);
    const definitions = (await browser.references(nodeIds, "HasTypeDefinition")).map((references) =>
      references.at(0),
    );
    // The Server object is left out, but it is where a server reports all of its events.
    const notifiers = nodeIds.map((nodeId) => (sameNodeId(nodeId, OBJECTS) ? SERVER : nodeId));
    const flags = await browser.attribute<number>(notifiers, AttributeIds.EventNotifier);
    for (const [index, folder] of level.entries()) {
      const definition = definitions[index];
      folder.type = labelOf(definition?.browseName);
      folder.description = descriptions[index];
      if (!((flags[index] ?? 0) & EventNotifierFlags.SubscribeToEvents)) continue;
      const generated = await browser.references(
        [folder.nodeId, ...(definition ? [definition.nodeId] : [])],
        "GeneratesEvent",
      );
      const eventTypes = [ANY_EVENT, ...generated.flat().map(({ nodeId }) => nodeId)];
      for (const [key, type] of new Map(eventTypes.toReversed().map((type) => [type.toString(), type]))) {
        if (!this.#eventTypes.has(key)) this.#eventTypes.set(key, describeEvent(browser, this.#types, type));
        const { name, point } = await this.#eventTypes.get(key)!;
        this.#add(folder, notifiers[index], name, point);
      }
    }
  }

  #addFolder(nodeId: NodeId, name: string, parent?: Folder): void {
    const prefix = parent ? `${parent.prefix}${name}/` : "";
    this.#visited.add(nodeId.toString());
    this.folders.push({
      index: this.folders.length,
      holder: parent?.index,
      nodeId,
      name,
      prefix,
      names: new Names(),
    });
  }

  #add(
    folder: Folder,
    nodeId: NodeId,
    text: string | null,
    described: Described<VariablePoint | MethodPoint | EventPoint>,
  ): void {
    const name = folder.names.take(text);
    const path = folder.prefix + name;
    if ("fault" in described) return void this.leftOut.push(`${path} is left out: it ${described.fault}`);
    const { index: holder, nodeId: owner } = folder;
    this.points.push({ ...described, source: this.points.length, nodeId, owner, holder, name, path });
  }
}

function isObject({ nodeClass }: { nodeClass: number }): boolean {
  return nodeClass === Number(NodeClass.Object);
}

/** The standard's own types for plain objects and folders say nothing. */
function labelOf(type: QualifiedName | undefined): string | undefined {
  return ["BaseObjectType", "FolderType"].includes(type?.name ?? "") ? undefined : (type?.name ?? undefined);
}

function tooLarge(fault: string): XrceError {
  return new XrceError("TOO_LARGE", `the subtree ${fault}; choose a narrower "root"`);
}
