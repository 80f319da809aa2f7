/** The types of the callbacks, arguments and results of `Session`. They follow the functions of the C client. */
import type { CdrWriter, ObjectId, Qos } from "@xrce/protocol";
import type { Stream } from "./ids.ts";

export type IpProtocol = "ipv4" | "ipv6";

export type StatusCallback = (objectId: ObjectId, requestId: number, status: number) => void;
export type TopicCallback = (objectId: ObjectId, requestId: number, stream: Stream, data: Uint8Array) => void;
export type RequestCallback = (
  objectId: ObjectId,
  requestId: number,
  sampleId: Uint8Array,
  data: Uint8Array,
) => void;
export type ReplyCallback = (
  objectId: ObjectId,
  requestId: number,
  replyId: number,
  data: Uint8Array,
) => void;
/** Nanoseconds since the Unix epoch: now, when the agent received and when it answered, and when we asked. */
export type TimeCallback = (
  current: bigint,
  received: bigint,
  transmitted: bigint,
  originated: bigint,
) => void;

/** A sample that is in the stream already. Fill it before the next flash or run call. */
export interface PreparedWrite {
  readonly requestId: number;
  readonly writer: CdrWriter;
}

export type TextArguments = [stream: Stream, id: ObjectId, parent: ObjectId, text: string, mode?: number];
export type ParticipantArguments = [
  stream: Stream,
  id: ObjectId,
  domain: number,
  text: string,
  mode?: number,
];
export type GroupArguments = [stream: Stream, id: ObjectId, participant: ObjectId, mode?: number];
export type EndpointArguments = [
  stream: Stream,
  id: ObjectId,
  parent: ObjectId,
  topic: ObjectId,
  qos?: Partial<Qos>,
  mode?: number,
];
export type ServiceArguments = [
  stream: Stream,
  id: ObjectId,
  participant: ObjectId,
  service: string,
  requestType: string,
  replyType: string,
  requestTopic?: string,
  replyTopic?: string,
  /** As in C, it is not sent. */
  qos?: Partial<Qos>,
  mode?: number,
];
