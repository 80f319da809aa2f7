/** Answers that are the same with and without a session. */
import {
  type Info,
  type ObjectRequest,
  Status,
  type StatusReply,
  type Timestamp,
  type TimestampReply,
} from "@xrce/protocol";
import { unixNanos } from "@xrce/transports";

/** `hasSession` is how firmware notices that the agent has restarted. */
export function pong({ requestId, objectId }: ObjectRequest, hasSession: boolean, availability = 1): Info {
  return { type: "INFO", requestId, objectId, status: Status.ok, hasSession, availability, locators: [] };
}

export function statusReply(
  { requestId, objectId }: ObjectRequest,
  status: number,
  reason?: string,
): StatusReply {
  return { type: "STATUS", requestId, objectId, status, reason };
}

export function timeReply({ transmit }: Timestamp, receive: bigint): TimestampReply {
  return { type: "TIMESTAMP_REPLY", transmit: unixNanos(), receive, originate: transmit };
}
