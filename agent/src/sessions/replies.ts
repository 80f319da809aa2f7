/** Builds the agent's short answers, which both the handshake and the sessions send. */
import { unixNanos } from "@xrce/common";
import {
  type Info,
  type ObjectRequest,
  Status,
  type StatusReply,
  type Timestamp,
  type TimestampReply,
} from "@xrce/protocol";

/** The answer to a ping, which is a GET_INFO. Firmware notices by `hasSession` that the agent has restarted. */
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
