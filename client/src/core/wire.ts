/** The parts of requests and answers that `Session` and `Client` have in common. */
import { unixNanos } from "@xrce/common";
import {
  AGENT_OBJECT,
  type DeliveryControl,
  type GetInfo,
  type ObjectRequest,
  type TimestampReply,
  UNLIMITED_SAMPLES,
} from "@xrce/protocol";

/** A request without its ids. */
export type Unaddressed<T> = T extends ObjectRequest ? Omit<T, keyof ObjectRequest> : never;

/** Request ids below this one are reserved, as for the logout. */
const FIRST_REQUEST_ID = 10;
export const LOGOUT_REQUEST_ID = 2;
/** A ping is a GET_INFO that asks for the activity of the agent. */
export const PING: GetInfo = {
  type: "GET_INFO",
  requestId: FIRST_REQUEST_ID,
  objectId: AGENT_OBJECT,
  mask: 2,
};

/** Makes a read go on until it is cancelled, at any rate. */
export const UNLIMITED: DeliveryControl = {
  maxSamples: UNLIMITED_SAMPLES,
  maxElapsedTime: 0,
  maxBytesPerSecond: 0,
  minPacePeriod: 0,
};

export function nextRequestId(previous: number): number {
  return previous < FIRST_REQUEST_ID || previous === 0xffff ? FIRST_REQUEST_ID : previous + 1;
}

/** A reply begins with the id of the request that it answers. */
export function replyIdOf(reply: Uint8Array): number {
  return (reply[0] << 8) | reply[1];
}

/** How many nanoseconds the agent's clock is ahead of ours, reckoned as NTP does from a reply that has just arrived. */
export function clockOffset({ originate, receive, transmit }: TimestampReply): bigint {
  return (receive - originate + (transmit - unixNanos())) / 2n;
}
