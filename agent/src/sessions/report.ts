import type { ClientStatus } from "@xrce/protocol";
import { now } from "@xrce/transports";
import type { FlowOf } from "../meter.ts";
import type { Session } from "./session.ts";

export function reportClient(
  session: Session,
  absence: ClientStatus["absence"],
  flowOf: FlowOf,
): ClientStatus {
  const { ledger } = session;
  const { roundTrip, resends } = session.conversation.channel.path;
  const entities = [...session.entities.all.values()];
  return {
    key: session.key,
    name: session.entities.name,
    user: session.principal.user,
    peer: session.peer.id,
    attached: session.attached,
    silentMs: Math.round(now() - session.silence.heardAt),
    ...(absence && { absence }),
    mtu: session.client.mtu,
    roundTripMs: Number.isNaN(roundTrip) ? undefined : roundTrip,
    written: flowOf(ledger.written),
    read: flowOf(ledger.read),
    queued: entities.reduce((sum, { member }) => sum + (member?.mailbox?.waiting ?? 0), 0),
    resends,
    drops: { ...ledger.counts },
  };
}
