import { XrceError } from "@xrce/protocol";
import {
  AttributeIds,
  BrowseDirection,
  type BrowseResult,
  type ClientSession,
  DataValue,
  type NodeId,
  type NodeIdLike,
  type ReferenceDescription,
  StatusCodes,
  VariableIds,
} from "node-opcua";
import { inBatches } from "../../opcua/batches.ts";
import { limitBrowsePages } from "../../opcua/patches/client.ts";
import { causeOf } from "./errors.ts";

/** The most nodes in one request, even if the server allows more, so that each response stays small. */
const MAX_PER_REQUEST = 250;
/** The most references that are read of one node. A faulty server could send continuation points for ever. */
const MAX_REFERENCES = 100_000;
const ALL_RESULTS = 0x3f;
const SIZE_REFUSALS = /^Bad(\w+TooLarge|TooManyOperations|EncodingLimitsExceeded)$/;
const LIMITS = [
  VariableIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerBrowse,
  VariableIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerRead,
  VariableIds.Server_ServerCapabilities_OperationLimits_MaxMonitoredItemsPerCall,
];

/** Browses and reads many nodes at once, within the server's limits. */
export class OpcuaBrowser {
  static async of(session: ClientSession): Promise<OpcuaBrowser> {
    limitBrowsePages(session);
    const [browse, read, monitor] = (await readAll(session, LIMITS, AttributeIds.Value)).map(({ value }) =>
      Math.min(Number(value.value) || Infinity, MAX_PER_REQUEST),
    );
    return new OpcuaBrowser(session, { browse, read, monitor });
  }

  private constructor(
    readonly session: ClientSession,
    readonly limits: Readonly<Record<"browse" | "read" | "monitor", number>>,
  ) {}

  /** For each node, its references of this type and its subtypes, without those to other servers. */
  references(
    nodeIds: readonly NodeIdLike[],
    referenceTypeId: string,
    browseDirection = BrowseDirection.Forward,
  ): Promise<ReferenceDescription[][]> {
    const request = { referenceTypeId, browseDirection, includeSubtypes: true, resultMask: ALL_RESULTS };
    return inBatches(nodeIds, this.limits.browse, async (batch) => {
      const results = await inHalves(batch, (part) =>
        this.session.browse(part.map((nodeId) => ({ ...request, nodeId }))),
      );
      const lists = [];
      for (const result of results) lists.push(await this.#complete(result));
      // A server has only a few continuation points. They are free again by now, so a node that got none is retried.
      for (const [index, { statusCode }] of results.entries()) {
        if (statusCode === StatusCodes.BadNoContinuationPoints)
          lists[index] = await this.#complete(
            await this.session.browse({ ...request, nodeId: batch[index] }),
          );
      }
      return lists;
    });
  }

  async supertypeOf(type: NodeId): Promise<NodeId | undefined> {
    return (await this.references([type], "HasSubtype", BrowseDirection.Inverse))[0].at(0)?.nodeId;
  }

  read(nodeIds: readonly NodeIdLike[], attributeId: AttributeIds): Promise<DataValue[]> {
    return inBatches(nodeIds, this.limits.read, (batch) => readAll(this.session, batch, attributeId));
  }

  /** For each node, an attribute's plain value, if it can be read. */
  async attribute<T>(nodeIds: readonly NodeIdLike[], attributeId: AttributeIds): Promise<(T | undefined)[]> {
    return (await this.read(nodeIds, attributeId)).map(({ value }) => (value.value as T | null) ?? undefined);
  }

  /** For each node, the values of the standard's properties by these names. */
  async properties(
    nodeIds: readonly NodeIdLike[],
    ...names: string[]
  ): Promise<Partial<Record<string, DataValue>>[]> {
    const wanted = (await this.references(nodeIds, "HasProperty")).map((all) =>
      all.filter(({ browseName }) => names.includes(browseName.name!)),
    );
    const values = await this.read(
      wanted.flat().map(({ nodeId }) => nodeId),
      AttributeIds.Value,
    );
    let next = 0;
    return wanted.map((own) =>
      Object.fromEntries(own.map(({ browseName }) => [browseName.name!, values[next++]])),
    );
  }

  /** Follows the continuation points of a result, and returns all of its references. */
  async #complete(first: BrowseResult): Promise<ReferenceDescription[]> {
    let { continuationPoint } = first;
    let references = first.references ?? [];
    for (let pages = 0; continuationPoint?.length; pages++) {
      if (Math.max(pages, references.length) > MAX_REFERENCES)
        throw new XrceError(
          "TOO_LARGE",
          `a node has over ${MAX_REFERENCES} references; choose another "root"`,
        );
      const next = await this.session.browseNext(continuationPoint, false);
      if (next.statusCode.isNotGood()) throw new Error(next.statusCode.name);
      references = references.concat(next.references ?? []);
      continuationPoint = next.continuationPoint;
    }
    return references.filter(({ nodeId }) => !nodeId.serverIndex);
  }
}

/** Reads one attribute of each node. A value that is too large for any response gets a bad status. */
function readAll(
  session: ClientSession,
  nodeIds: NodeIdLike[],
  attributeId: AttributeIds,
): Promise<DataValue[]> {
  return inHalves(nodeIds, (part) =>
    session.read(part.map((nodeId) => ({ nodeId, attributeId }))).catch((error: unknown) => {
      if (part.length > 1 || !SIZE_REFUSALS.test(causeOf(error))) throw error;
      return [new DataValue({ statusCode: StatusCodes.BadResponseTooLarge })];
    }),
  );
}

/** Asks for half as much each time that the server finds a request or its answer too large. */
async function inHalves<Item, Result>(
  items: Item[],
  ask: (part: Item[]) => Promise<Result[]>,
): Promise<Result[]> {
  try {
    return await ask(items);
  } catch (error) {
    if (items.length === 1 || !SIZE_REFUSALS.test(causeOf(error))) throw error;
    return inBatches(items, Math.ceil(items.length / 2), (half) => inHalves(half, ask));
  }
}
