export { cbor } from "./cbor.ts";
export type { Client, ClientStats } from "./client.ts";
export { connect, type ConnectOptions } from "./connect.ts";
export type { DataType } from "./data-type.ts";
export type { Subscription } from "./feed.ts";
export type { WatchOptions } from "./nodes/follow.ts";
export type { NodeEvent, RangeOptions, RemoteNode } from "./nodes/remote-node.ts";
export type { Publisher } from "./publisher.ts";
export type { ServiceOptions } from "./service-options.ts";
export type { Service } from "./service.ts";
export type { ClientState, StateChange } from "./supervisor.ts";
export type { SubscribeOptions, TopicOptions } from "./topic-options.ts";
export type { WaitOptions } from "./waiting.ts";

export type { SessionOptions } from "./session-core.ts";
export type { Stream } from "./uxr/ids.ts";
export { Session } from "./uxr/session.ts";

export {
  type AgentStatus,
  CdrReader,
  CdrWriter,
  CreationMode,
  type DeliveryControl,
  type ErrorCode,
  type ExportInfo,
  type IndexRange,
  type NodeInfo,
  type ObjectId,
  ObjectKind,
  type Qos,
  type Reading,
  Status,
  type ValueType,
  XrceError,
} from "@xrce/protocol";
export {
  customLink,
  type CustomLinkOptions,
  type Faults,
  type Link,
  type LinkTls,
  openLink,
  type OpenLinkOptions,
  withFaults,
} from "@xrce/transports";
export {
  type AgentAddress,
  type AgentBrowser,
  browse,
  type BrowseOptions,
  type DiscoveredAgent,
  type DiscoveryEvent,
} from "@xrce/discovery";
