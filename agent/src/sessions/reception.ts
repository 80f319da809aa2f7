import {
  carriesKey,
  CLIENT_OBJECT,
  type CreateClient,
  encodeControl,
  FIRST_ROTATING_SESSION_ID,
  type Header,
  isSessionless,
  NO_STREAM,
  type ObjectRequest,
  Property,
  type SessionAddress,
  Status,
  type Submessage,
  SubmessageReader,
} from "@xrce/protocol";
import type { Peer } from "@xrce/transports";
import type { Ledger } from "../diagnostics.ts";
import { type ClientInfo, readClientInfo } from "./client-info.ts";
import { Refusal } from "./refusal.ts";
import { pong, statusReply } from "./replies.ts";
import type { Roster } from "./roster.ts";
import type { Session } from "./session.ts";
import type { SessionSettings } from "./settings.ts";
import { Throttle } from "./throttle.ts";

const UNASKED: ObjectRequest = { requestId: 0, objectId: CLIENT_OBJECT };
/** A refusal is explained only to a client whose messages have room for the words. */
const ROOM_FOR_REASON = 256;
const LONGEST_REASON = 160;

/** Handles what belongs to no session: greetings, pings, and clients that the agent has forgotten. */
export class Reception {
  closed = false;
  private readonly throttle: Throttle;

  constructor(
    private readonly roster: Roster,
    private readonly settings: SessionSettings,
  ) {
    this.throttle = new Throttle(settings.limits.answersPerSecond);
  }

  handleMessage(header: Header, message: Uint8Array, peer: Peer): void {
    const own = isSessionless(header.sessionId) ? this.roster.byPeer.get(peer.id) : undefined;
    const first = header.stream === NO_STREAM ? new SubmessageReader(message).next() : undefined;
    if (first?.type === "CREATE_CLIENT") return this.greet(first, peer);
    own?.heard();
    if (first?.type === "GET_INFO") {
      if (own) peer.send(encodeControl(header, pong(first, true)));
      else this.answer(peer, header, pong(first, false));
    } else if (first?.type === "DELETE" && first.objectId === CLIENT_OBJECT) {
      this.answer(peer, header, statusReply(first, Status.ok));
    } else if (first?.type === "MALFORMED") {
      this.ledgerOf(peer).drop("malformed", () => `sent a malformed ${first.reason}`);
    } else if (first?.type !== "ACKNACK") {
      // An acknowledgement may well cross a logout, and loses nothing.
      this.handleForgotten(header, peer);
    }
  }

  private handleForgotten(header: Header, peer: Peer): void {
    this.ledgerOf(peer).drop(
      "unknown-session",
      () =>
        "sends without a session, perhaps since the agent restarted; it must connect again, or the agent needs --state",
    );
    // Our own client then reconnects at once, and need not wait for its next ping.
    if (header.sessionId >= FIRST_ROTATING_SESSION_ID) this.answer(peer, header, pong(UNASKED, false));
  }

  private greet(greeting: CreateClient, peer: Peer, mayWait = true): void {
    const { accounts, limits } = this.settings;
    const refuse = (error: unknown): void => this.refuse(greeting, peer, error);
    try {
      const client = this.rekeyed(readClientInfo(greeting, limits.messageSize), peer);
      if (this.closed || this.roster.isLate(client)) return;
      const identity = accounts.identify(peer, greeting.properties);
      if (identity instanceof Promise) return void identity.then(() => this.greet(greeting, peer), refuse);
      if (identity === "busy") return;
      const principal = { user: identity.user, address: peer.address };
      this.roster.checkAdmission(principal);
      if (mayWait && this.roster.postpones(client, peer, principal, () => this.greet(greeting, peer, false)))
        return;
      const session = this.roster[client.resumes === undefined ? "open" : "resume"](client, peer, principal);
      if (session) this.welcome(session, greeting, peer);
      else
        this.answer(peer, greeting, {
          type: "STATUS_AGENT",
          status: Status.unknownReference,
          properties: new Map(),
        });
    } catch (error) {
      refuse(error);
    }
  }

  /** Firmware never sends its key again after the greeting, so it does not notice going by another. */
  private rekeyed(client: ClientInfo, peer: Peer): ClientInfo {
    const { sessionId, key: stated } = client.address;
    if (carriesKey(sessionId) || client.maxSampleSize !== undefined) return client;
    const { key = stated } = this.settings.overridesFor(stated, peer);
    return { ...client, address: { sessionId, key } };
  }

  private welcome({ extended, client, conversation }: Session, greeting: CreateClient, peer: Peer): void {
    const properties = new Map<string, string>();
    if (extended) properties.set(Property.maxSampleSize, String(this.settings.maxSampleSize));
    if (client.nonce !== undefined) properties.set(Property.epoch, String(conversation.epoch));
    if (extended && client.mtu < greeting.mtu) properties.set(Property.mtu, String(client.mtu));
    peer.admit?.();
    peer.send(encodeControl(greeting, { type: "STATUS_AGENT", status: Status.ok, properties }));
  }

  private refuse(greeting: CreateClient, peer: Peer, error: unknown): void {
    if (!(error instanceof Refusal)) throw error;
    this.ledgerOf(peer).refuse(error.reason, `cannot open a session: ${error.message}`);
    const explains = greeting.properties.has(Property.maxSampleSize) && greeting.mtu >= ROOM_FOR_REASON;
    const properties = new Map(explains ? [[Property.reason, error.message.slice(0, LONGEST_REASON)]] : []);
    this.answer(peer, greeting, { type: "STATUS_AGENT", status: error.status, properties });
  }

  private answer(peer: Peer, address: SessionAddress, submessage: Submessage): void {
    if (this.throttle.admits(peer.id)) return peer.send(encodeControl(address, submessage));
    this.ledgerOf(peer).drop(
      "over-limit",
      () => "asks too often without a session; see limits.answersPerSecond",
    );
  }

  private ledgerOf(peer: Peer): Ledger {
    return this.settings.diagnostics.stranger(peer.id);
  }
}
