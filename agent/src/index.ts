export { type Agent, type AgentOptions, type AgentStats, createAgent } from "./agent.ts";
export type { Logger } from "./log.ts";
export {
  type CallContext,
  type Connection,
  defineNode,
  type Driver,
  type DriverFactory,
  Measured,
  type NodeDefinition,
  type NodeObject,
} from "./nodes/index.ts";

export {
  type AgentStatus,
  type NodeDeclaration,
  type NodeInfo,
  type ValueType,
  XrceError,
} from "@xrce/protocol";
export {
  customListener,
  type CustomListenerOptions,
  type Listen,
  listenOn,
  memoryTransport,
  withFaults,
} from "@xrce/transports";
export type { Limits } from "./limits.ts";
export { type AccessRule, type ClientEvent, createToken, hashPassword } from "./sessions/index.ts";
