/** Between live sessions and what the state folder holds of them. */
import { describeKey, messageOf } from "@xrce/protocol";
import type { Logger } from "../../log.ts";
import type { Roster } from "../roster.ts";
import type { Session } from "../session.ts";
import type { SavedSession } from "./format.ts";
import type { StateStore } from "./store.ts";

export function saveSessions(roster: Roster): object[] {
  return [...roster.byKey.values()].filter(({ conversation }) => conversation.journal).map(saveSession);
}

function saveSession({
  client,
  peer,
  entities,
  conversation,
  hasDdsSettings,
}: Session): Record<keyof SavedSession, unknown> {
  const { address, mtu, livelinessTimeout, deliversToItself } = client;
  return {
    ...address,
    mtu,
    livelinessTimeout,
    deliversToItself,
    peer: { id: peer.id, address: peer.address },
    hasDdsSettings,
    entities: [...entities.all].map(([id, { participant, blueprint }]) => ({ id, participant, blueprint })),
    reads: conversation.reads.unfinished.map(({ objectId, requestId, stream, control }) => ({
      objectId,
      requestId,
      stream,
      control,
    })),
  };
}

export function restoreSessions(store: StateStore, roster: Roster, log: Logger): void {
  for (const saved of store.restored) {
    if (roster.byKey.has(saved.key) || roster.byPeer.has(saved.peer.id)) continue;
    try {
      restoreSession(saved, roster);
    } catch (error) {
      // The rules or the limits have changed. With no session at all, the board can tell.
      const session = roster.byKey.get(saved.key);
      if (session) roster.end(session, "it could not be restored");
      log.warn({}, `client ${describeKey(saved.key)} is not restored: ${messageOf(error)}`);
    }
  }
  for (const key of store.positions.keys) if (!roster.byKey.has(key)) store.positions.delete(key);
  if (roster.byKey.size > 0) log.info({}, `Restored ${roster.byKey.size} session(s) from ${store.folder}`);
}

function restoreSession(
  {
    key,
    sessionId,
    peer,
    entities,
    reads,
    mtu,
    livelinessTimeout,
    deliversToItself,
    hasDdsSettings = false,
  }: SavedSession,
  roster: Roster,
): void {
  const absent = { ...peer, busy: true, send(): void {} };
  const principal = { address: peer.address };
  roster.checkAdmission(principal);
  const client = { address: { key, sessionId }, mtu, livelinessTimeout, deliversToItself };
  const session = roster.add(client, absent, principal);
  const { conversation } = session;
  session.awaitReturn();
  session.hasDdsSettings = hasDdsSettings;
  conversation.journal!.restore(conversation.channel);
  for (const { id, ...placed } of entities) session.entities.place(id, placed);
  for (const read of reads) {
    const mailbox = session.entities.member(read.objectId)?.mailbox;
    if (mailbox) conversation.reads.start({ type: "READ_DATA", ...read }, mailbox);
  }
}
