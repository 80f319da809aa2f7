import { isDeepStrictEqual } from "node:util";
import { Status, STATUS_SERVICE } from "@xrce/protocol";
import { now, type Peer } from "@xrce/transports";
import { Absences } from "./absences.ts";
import type { Principal } from "./access.ts";
import type { ClientInfo } from "./client-info.ts";
import { Eviction } from "./eviction.ts";
import { Refusal } from "./refusal.ts";
import { Session, type SessionHost } from "./session.ts";
import type { ClientEvent, SessionSettings } from "./settings.ts";

/** A key that moves while its holder was heard this recently is probably in two boards. */
const CLASH_WINDOW_MS = 1000;
/** Sessions beyond `limits.sessions`, for the commands and the console. */
const RESERVED_FOR_TOOLS = 32;
const MAX_RETIRED = 4096;
/** Longer than any network holds a datagram. */
const RETIREMENT_MS = 60_000;

/** The sessions of an agent by key and by peer, and who gets one that is taken. */
export class Roster implements SessionHost {
  readonly byKey = new Map<number, Session>();
  readonly byPeer = new Map<string, Session>();
  /** The nonces of sessions that have ended, and when. A late copy of their greeting must not end a successor. */
  private readonly retired = new Map<string, number>();

  readonly absences: Absences;
  readonly eviction: Eviction;
  private reservedInUse = 0;

  constructor(private readonly settings: SessionSettings) {
    this.absences = new Absences(settings.diagnostics);
    this.eviction = new Eviction(this.byKey, this.absences, settings);
  }

  /** Whether a client has to wait until the agent knows who else is still there. If so, `retry` is called then. */
  postpones(client: ClientInfo, peer: Peer, principal: Principal, retry: () => void): boolean {
    const replacesAnother = this.byKey.has(client.address.key) || this.byPeer.has(peer.id);
    if (replacesAnother || client.resumes !== undefined || this.hasReservation(client, principal))
      return false;
    return this.eviction.postpones(peer.id, this.isFull, retry);
  }

  /** Whether a greeting is a late copy: of a session that has ended, or of an attempt before the one that succeeded. */
  isLate({ nonce, address }: ClientInfo): boolean {
    if (nonce === undefined) return false;
    const [instance, attempt] = nonce.split(".");
    const [knownInstance, knownAttempt] = this.byKey.get(address.key)?.client.nonce?.split(".") ?? [];
    return this.retired.has(nonce) || (instance === knownInstance && Number(attempt) < Number(knownAttempt));
  }

  checkAdmission(principal: Principal): void {
    this.settings.access.check(principal, "connect");
  }

  /** The newest client gets the key, unless its holder has logged in as someone else. */
  open(client: ClientInfo, peer: Peer, principal: Principal): Session {
    const known = this.byKey.get(client.address.key);
    if (known?.principal.user !== undefined && known.principal.user !== principal.user) {
      throw new Refusal(
        Status.denied,
        `key ${known.key} belongs to a client that has logged in; use another key`,
      );
    }
    const continued = this.continuable(client, peer, principal);
    if (continued && client.nonce !== undefined && client.nonce === continued.client.nonce) {
      return this.bind(continued, peer);
    }
    if (known) this.reportClash(known, peer);
    if (continued) {
      this.retire(continued);
      this.bind(continued, peer).restart(client);
      return this.announce(continued, "reconnected");
    }
    if (known) this.end(known, `${peer.id} took its key`);
    this.vacate(peer);
    return this.announce(this.bind(this.add(client, peer, principal), peer), "connected");
  }

  /** Gives one of our clients its session back on a new link, streams and all. */
  resume(client: ClientInfo, peer: Peer, principal: Principal): Session | undefined {
    const session = this.continuable(client, peer, principal);
    if (!session || session.client.nonce !== client.resumes) return undefined;
    const moved = session.conversation.peer?.id !== peer.id;
    this.bind(session, peer).conversation.wake();
    return moved ? this.announce(session, "reconnected") : session;
  }

  add(client: ClientInfo, peer: Peer, principal: Principal): Session {
    const reserved = this.hasReservation(client, principal);
    if (!reserved && this.isFull && !this.eviction.makeRoom()) {
      throw new Refusal(
        Status.resources,
        `the agent has ${this.settings.limits.sessions} sessions already; raise limits.sessions`,
      );
    }
    const session = new Session(client, peer, principal, this.settings, this, reserved);
    if (reserved) this.reservedInUse++;
    this.byKey.set(client.address.key, session);
    this.byPeer.set(peer.id, session);
    return session;
  }

  bind(session: Session, peer: Peer): Session {
    const previous = session.conversation.peer;
    if (session.peer.id !== peer.id) {
      this.vacate(peer);
      this.byPeer.delete(session.peer.id);
      this.byPeer.set(peer.id, session);
      this.settings.store?.changed();
      previous?.disconnect?.();
    }
    session.attach(peer);
    return session;
  }

  end(session: Session, cause: string): void {
    const { address } = session.client;
    if (this.byKey.get(address.key) !== session) return;
    this.byKey.delete(address.key);
    this.byPeer.delete(session.peer.id);
    this.retire(session);
    session.conversation.peer?.dismiss?.();
    session.close();
    if (session.reserved) this.reservedInUse--;
    this.absences.ended(session);
    this.eviction.settled(session, false);
    this.announce(session, "lost", cause);
  }

  settled(session: Session, answering: boolean): void {
    this.absences.settled(session, answering);
    this.eviction.settled(session, answering);
  }

  participantCreated(session: Session, domain: number, name: string): void {
    this.absences.named(session, domain, name);
  }

  makeRoom(helps: (session: Session) => boolean): boolean {
    return this.eviction.makeRoom(helps);
  }

  private get isFull(): boolean {
    return this.byKey.size - this.reservedInUse >= this.settings.limits.sessions;
  }

  /** Anyone can claim to be a tool, so the claim counts only from those who may see the status. */
  private hasReservation({ isTool }: ClientInfo, principal: Principal): boolean {
    const hasRoom = isTool === true && this.reservedInUse < RESERVED_FOR_TOOLS;
    return hasRoom && this.settings.access.allows(principal, "subscribe", STATUS_SERVICE);
  }

  /** Knowing a key must not give anyone entities that it could not have made itself. */
  private continuable({ address }: ClientInfo, peer: Peer, principal: Principal): Session | undefined {
    const { access, overridesFor } = this.settings;
    const known = this.byKey.get(address.key);
    const same =
      known?.client.address.sessionId === address.sessionId &&
      access.sameRights(known.principal, principal) &&
      isDeepStrictEqual(known.overrides, overridesFor(address.key, peer));
    return same ? known : undefined;
  }

  private vacate(peer: Peer): void {
    const occupant = this.byPeer.get(peer.id);
    if (occupant) this.end(occupant, "another client took its address");
  }

  private retire({ client }: Session): void {
    if (client.nonce === undefined) return;
    this.retired.set(client.nonce, now());
    for (const [nonce, endedAt] of this.retired) {
      if (this.retired.size <= MAX_RETIRED && now() - endedAt < RETIREMENT_MS) break;
      this.retired.delete(nonce);
    }
  }

  private announce(session: Session, type: ClientEvent["type"], cause?: string): Session {
    const { key, principal, ledger } = session;
    const peer = session.peer.id;
    const what =
      type === "lost"
        ? `is gone: ${cause}`
        : `${type} from ${peer}${principal.user ? ` as ${principal.user}` : ""}`;
    this.settings.diagnostics.log.info({ ...ledger.subject, peer }, `${ledger.subject.client} ${what}`);
    this.settings.notify({ type, key, peer, user: principal.user, cause });
    return session;
  }

  private reportClash(session: Session, peer: Peer): void {
    const wasActive =
      session.attached && !session.restored && now() - session.silence.heardAt <= CLASH_WINDOW_MS;
    if (session.peer.id === peer.id || !wasActive) return;
    session.ledger.refuse(
      "key-clash",
      `${peer.id} took key ${session.key} from ${session.peer.id}, which was active; ` +
        "if these are two boards, give each its own key, in its firmware or under clients in xrce.yaml",
    );
  }
}
