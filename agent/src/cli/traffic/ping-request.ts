import { AGENT_OBJECT, encodeControl, NO_SESSION } from "@xrce/protocol";

const ACTIVITY_MASK = 2;
/** Stock agents and clients give the first few request ids meanings of their own. */
export const FIRST_REQUEST_ID = 10;

/** Encodes a ping: a GET_INFO without a session, which any agent answers to anyone. */
export function pingRequest(requestId: number): Uint8Array {
  return encodeControl(NO_SESSION, {
    type: "GET_INFO",
    requestId,
    objectId: AGENT_OBJECT,
    mask: ACTIVITY_MASK,
  });
}
