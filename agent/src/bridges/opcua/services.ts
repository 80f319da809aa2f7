import {
  AccessLevelFlag,
  AttributeIds,
  type CallMethodRequest,
  type CallMethodResultOptions,
  type DataValue,
  type HistoryReadRequest,
  HistoryReadResult,
  type ISessionContext,
  MethodIds,
  type NodeIdLike,
  type ReadRequestOptions,
  type ReadValueIdOptions,
  resolveNodeId,
  type ServerSession,
  type StatusCode,
  StatusCodes,
  TimestampsToReturn,
  type WriteValue,
} from "node-opcua";
import type { Principal } from "../../access/index.ts";
import { inBatches } from "../../opcua/batches.ts";
import type { AddressSpaceAccessor } from "../../opcua/patches/server.ts";
import { OpcuaMethod } from "./method.ts";
import type { InformationModel } from "./model.ts";
import { OpcuaVariable } from "./variable.ts";

/** How many operations of one request are passed to the agent at once. It is far below what a node can queue. */
const OPERATIONS_AT_ONCE = 256;

/** The most history that one response holds. The client asks for the rest with a continuation point. */
const MAX_HISTORY_BYTES = 8 * 1024 * 1024;

/** The standard methods that touch only the caller's own subscriptions. */
const HARMLESS_METHODS = [
  MethodIds.Server_GetMonitoredItems,
  MethodIds.Server_ResendData,
  MethodIds.ConditionType_ConditionRefresh,
  MethodIds.ConditionType_ConditionRefresh2,
].map((id) => resolveNodeId(id).toString());

/**
 * The Read, Write, Call and HistoryRead services. Requests for our nodes go to the agent. node-opcua serves the
 * rest of the address space, which is read-only.
 */
export class NodeServices implements AddressSpaceAccessor {
  readonly browse: AddressSpaceAccessor["browse"];
  readonly #standard: AddressSpaceAccessor;
  readonly #model: InformationModel;
  readonly #principals: WeakMap<object, Principal>;

  constructor(
    standard: AddressSpaceAccessor,
    model: InformationModel,
    principals: WeakMap<object, Principal>,
  ) {
    this.#standard = standard;
    this.#model = model;
    this.#principals = principals;
    this.browse = standard.browse.bind(standard);
  }

  async read(context: ISessionContext, request: ReadRequestOptions): Promise<DataValue[]> {
    const { nodesToRead, timestampsToReturn = TimestampsToReturn.Both } = request;
    const stored = await this.#standard.read(context, request);
    const items = nodesToRead!.map((item, index) => ({ item, value: stored[index] }));
    return mapInBatches(items, async ({ item, value }) => {
      if (item.attributeId !== AttributeIds.Value) return this.#withRights(context, item, value);
      const variable = this.#variableAt(item.nodeId!);
      if (!variable || value.statusCode === StatusCodes.BadDataEncodingInvalid) return value;
      return withTimestamps(await variable.read(item.indexRange), timestampsToReturn);
    });
  }

  write(context: ISessionContext, writes: WriteValue[]): Promise<StatusCode[]> {
    return mapInBatches(writes, async ({ nodeId, attributeId, value, indexRange }) => {
      const variable = attributeId === Number(AttributeIds.Value) ? this.#variableAt(nodeId) : undefined;
      if (variable) return variable.write(this.#principalOf(context), value, indexRange);
      return this.#model.has(nodeId) ? StatusCodes.BadNotWritable : StatusCodes.BadNodeIdUnknown;
    });
  }

  call(context: ISessionContext, calls: CallMethodRequest[]): Promise<CallMethodResultOptions[]> {
    return mapInBatches(calls, async (call) => {
      const method = this.#model.memberCalledBy(call);
      if (method instanceof OpcuaMethod) return method.call(this.#principalOf(context), call);
      if (!HARMLESS_METHODS.includes(call.methodId.toString()))
        return { statusCode: StatusCodes.BadMethodInvalid };
      return (await this.#standard.call(context, [call]))[0];
    });
  }

  historyRead({ session }: ISessionContext, request: HistoryReadRequest): Promise<HistoryReadResult[]> {
    const items = request.nodesToRead ?? [];
    const { maxMessageSize } = (session as ServerSession).channel!.getTransportSettings();
    const maxBytes = Math.min(maxMessageSize / 2, MAX_HISTORY_BYTES) / items.length;
    return mapInBatches(items, async (item) => {
      const variable = this.#variableAt(item.nodeId);
      if (variable) return variable.readHistory(request, item, maxBytes);
      const known = this.#model.has(item.nodeId);
      const statusCode = known ? StatusCodes.BadHistoryOperationUnsupported : StatusCodes.BadNodeIdUnknown;
      return new HistoryReadResult({ statusCode });
    });
  }

  /** Corrects the UserExecutable and UserAccessLevel attributes by what the access rules allow this session. */
  async #withRights(
    context: ISessionContext,
    { nodeId, attributeId }: ReadValueIdOptions,
    value: DataValue,
  ): Promise<DataValue> {
    const member = value.statusCode.isGood() && this.#model.memberAt(nodeId!);
    if (member instanceof OpcuaMethod && attributeId === AttributeIds.UserExecutable)
      value.value.value = await member.allows(this.#principalOf(context));
    if (member instanceof OpcuaVariable && attributeId === AttributeIds.UserAccessLevel) {
      if (!(await member.allows(this.#principalOf(context))))
        value.value.value &= ~AccessLevelFlag.CurrentWrite;
    }
    return value;
  }

  #variableAt(nodeId: NodeIdLike): OpcuaVariable | undefined {
    const member = this.#model.memberAt(nodeId);
    return member instanceof OpcuaVariable ? member : undefined;
  }

  #principalOf({ session }: ISessionContext): Principal {
    const principal = session && this.#principals.get(session);
    if (!principal) throw new Error("a session that has not logged in made a request");
    return principal;
  }
}

/** Starts the operations in the order of the request. The agent keeps that order for each node. */
function mapInBatches<Item, Result>(items: Item[], work: (item: Item) => Promise<Result>): Promise<Result[]> {
  return inBatches(items, OPERATIONS_AT_ONCE, (batch) => Promise.all(batch.map(work)));
}

function withTimestamps(value: DataValue, wanted: TimestampsToReturn): DataValue {
  const { Source, Server, Both } = TimestampsToReturn;
  if (wanted !== Source && wanted !== Both) value.sourceTimestamp = null;
  if (wanted !== Server && wanted !== Both) value.serverTimestamp = null;
  return value;
}
