import {
  carriesKey,
  type ClientStatus,
  type Finding,
  type Header,
  headerSize,
  isSessionless,
  NO_STREAM,
  readHeader,
  SubmessageId,
} from "@xrce/protocol";
import { Flusher, type Listener, type Peer } from "@xrce/transports";
import { type Complaint, findingOf } from "../broker/index.ts";
import type { FlowOf } from "../meter.ts";
import { Quota } from "../quota.ts";
import { Reception } from "./reception.ts";
import { reportClient } from "./report.ts";
import { Roster } from "./roster.ts";
import type { Session } from "./session.ts";
import type { SessionOptions, SessionSettings } from "./settings.ts";
import { restoreSessions, saveSessions } from "./state/snapshot.ts";

/** The XRCE side of an agent: takes what its listeners receive, and finds the session that it is for. */
export class Sessions {
  private readonly settings: SessionSettings;
  private readonly roster: Roster;
  private readonly reception: Reception;

  constructor(options: SessionOptions) {
    const { limits, store } = options;
    const [allBytes, allEntities] = [new Quota(limits.queuedBytes), new Quota(limits.entities)];
    this.settings = { ...options, flusher: new Flusher(), allBytes, allEntities };
    this.roster = new Roster(this.settings);
    this.reception = new Reception(this.roster, this.settings);
    if (!store) return;
    restoreSessions(store, this.roster, options.diagnostics.log);
    for (const [ledger, reason, message] of this.unknownSettings) ledger.explain(reason, message);
    store.follow(() => saveSessions(this.roster));
  }

  get size(): number {
    return this.roster.byKey.size;
  }

  report(flowOf: FlowOf): ClientStatus[] {
    const { byKey, absences } = this.roster;
    return [...byKey.values()].map((session) => reportClient(session, absences.absenceOf(session), flowOf));
  }

  /** The conditions that hold now: boards that have gone quiet, and settings that are not applied. */
  get findings(): Finding[] {
    const { byKey, absences } = this.roster;
    const present = [...byKey.values()].filter((session) => !absences.absenceOf(session));
    return [
      ...absences.complaints,
      ...this.unknownSettings,
      ...present.flatMap(({ entities }) => entities.complaints),
    ].map(findingOf);
  }

  /** Speaks first to the remembered clients of a listener that has just started. */
  recall(listener: Listener): void {
    for (const session of this.roster.byKey.values()) {
      const peer = session.attached ? undefined : listener.recall?.(session.peer.id);
      if (peer) this.roster.bind(session, peer);
    }
  }

  handleMessage(peer: Peer, message: Uint8Array): void {
    const { diagnostics, limits } = this.settings;
    const header = readHeader(message);
    if (!header) {
      diagnostics.stranger(peer.id).drop("malformed", () => `sent a message of only ${message.length} bytes`);
    } else if (message.length > limits.messageSize) {
      diagnostics
        .stranger(peer.id)
        .drop("over-limit", () => `sent a message of ${message.length} bytes; see limits.messageSize`);
    } else {
      const session =
        isSessionless(header.sessionId) || isGreeting(header, message) ? undefined : this.find(header, peer);
      if (session) session.handleMessage(header, message);
      else this.reception.handleMessage(header, message, peer);
    }
  }

  handleDrain(peer: Peer): void {
    this.roster.byPeer.get(peer.id)?.conversation.flushSoon();
  }

  handleGone(peer: Peer): void {
    this.roster.byPeer.get(peer.id)?.detach();
  }

  async close(): Promise<void> {
    for (const session of this.roster.byKey.values()) session.conversation.flush();
    // The store takes its last look first, so that the sessions outlive the agent.
    const saved = this.settings.store?.close();
    this.reception.closed = true;
    this.roster.eviction.close();
    for (const session of this.roster.byKey.values()) this.roster.end(session, "the agent is stopping");
    await saved;
  }

  private get unknownSettings(): Complaint[] {
    const message =
      "was saved by release 0.1.0, which did not record what it asked of DDS, so it is as open as it was then; " +
      "restart the board to apply its own settings";
    const sessions = this.settings.inDds ? [...this.roster.byKey.values()] : [];
    return sessions
      .filter(({ hasDdsSettings }) => !hasDdsSettings)
      .map(({ ledger }) => [ledger, "not-applied", message]);
  }

  private find(header: Header, peer: Peer): Session | undefined {
    const { byKey, byPeer } = this.roster;
    const session = carriesKey(header.sessionId) ? byKey.get(header.key) : byPeer.get(peer.id);
    if (session?.client.address.sessionId !== header.sessionId) return undefined;
    if (session.conversation.peer === peer) return session;
    // A key in the header is no credential, so it moves only the session of an anonymous client.
    const moves = this.settings.access.sameRights(session.principal, { address: peer.address });
    if (session.peer.id !== peer.id && !moves) return undefined;
    peer.admit?.();
    return this.roster.bind(session, peer);
  }
}

/** Some clients put their session's id on CREATE_CLIENT. The length tells it from the C client's sign of life. */
function isGreeting({ sessionId, stream }: Header, message: Uint8Array): boolean {
  const at = headerSize(sessionId);
  return stream === NO_STREAM && message[at] === SubmessageId.CREATE_CLIENT && message[at + 2] > 0;
}
