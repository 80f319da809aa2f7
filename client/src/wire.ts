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

/** Ids below this are reserved. */
const FIRST_REQUEST_ID = 10;
export const LOGOUT_REQUEST_ID = 2;
export const PING: GetInfo = {
  type: "GET_INFO",
  requestId: FIRST_REQUEST_ID,
  objectId: AGENT_OBJECT,
  mask: 2,
};

export const UNLIMITED: DeliveryControl = {
  maxSamples: UNLIMITED_SAMPLES,
  maxElapsedTime: 0,
  maxBytesPerSecond: 0,
  minPacePeriod: 0,
};

export function nextRequestId(previous: number): number {
  return previous < FIRST_REQUEST_ID || previous === 0xffff ? FIRST_REQUEST_ID : previous + 1;
}

export function replyIdOf(reply: Uint8Array): number {
  return (reply[0] << 8) | reply[1];
}

/** The agent's clock less ours, as NTP reckons it from a reply that has just arrived. */
export function clockOffset({ originate, receive, transmit }: TimestampReply): bigint {
  return (receive - originate + (transmit - unixNanos())) / 2n;
}
