import { type AgentStatus, STATUS_SERVICE } from "@xrce/protocol";
import { decodeCbor, encodeCbor } from "@xrce/protocol/cbor";
import type { Requesters } from "./requester.ts";
import type { WaitOptions } from "./waiting.ts";

export async function askStatus(
  requesters: Requesters,
  window: number,
  options: WaitOptions,
): Promise<AgentStatus> {
  const reply = await requesters.forAgent(STATUS_SERVICE).call(encodeCbor([window]), options);
  // An agent from before the bridges says nothing of them.
  return { bridges: [], ...(decodeCbor(reply) as object) } as unknown as AgentStatus;
}
