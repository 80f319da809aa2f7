import {
  carriesKey,
  CLIENT_OBJECT,
  type CreateClient,
  describeKey,
  encodeControl,
  type Header,
  headerSize,
  isSessionless,
  NO_STREAM,
  Property,
  readHeader,
  Status,
  SubmessageId,
  SubmessageReader,
} from "@xrce/protocol";
import { Flusher, now, type Peer } from "@xrce/transports";
import { type ClientInfo, readClientInfo } from "./client-info.ts";
import { Refusal } from "./refusal.ts";
import { pong, statusReply } from "./replies.ts";
import { Session } from "./session.ts";
import type { SessionSettings } from "./settings.ts";

const MAX_SESSIONS = 20_000;
/** A key that moves while its holder was heard this recently is probably in two boards. */
const CLASH_WINDOW_MS = 1000;

/** All sessions of an agent: finds the one that a message belongs to, and opens and ends them. */
export class Sessions {
  private readonly byKey = new Map<number, Session>();
  private readonly byPeer = new Map<string, Session>();
  private readonly flusher = new Flusher();

  constructor(private readonly settings: SessionSettings) {}

  get size(): number {
    return this.byKey.size;
  }

  get all(): Session[] {
    return [...this.byKey.values()];
  }

  handleMessage(peer: Peer, message: Uint8Array): void {
    const header = readHeader(message);
    if (!header) return this.reportMalformed(peer, `message of only ${message.length} bytes`);
    const session =
      isSessionless(header.sessionId) || isGreeting(header, message) ? undefined : this.find(header, peer);
    if (session) session.handleMessage(header, message);
    else this.handleOutsideSession(header, message, peer);
  }

  handleDrain(peer: Peer): void {
    this.byPeer.get(peer.id)?.conversation.flushSoon();
  }

  handleGone(peer: Peer): void {
    this.byPeer.get(peer.id)?.detach();
  }

  close(): void {
    for (const session of this.byKey.values()) this.end(session, "the agent is stopping");
  }

  private find(header: Header, peer: Peer): Session | undefined {
    const session = carriesKey(header.sessionId) ? this.byKey.get(header.key) : this.byPeer.get(peer.id);
    if (session?.client.address.sessionId !== header.sessionId) return undefined;
    if (session.conversation.peer === peer) return session;
    if (!this.mayMove(session, peer)) return undefined;
    this.bind(session, peer);
    return session;
  }

  /** Knowing a key must not give a stranger the entities of a client that may use hardware. */
  private mayMove(session: Session, peer: Peer): boolean {
    const { access } = this.settings;
    return access.trusts(peer) || !access.trusts(session.peer);
  }

  private bind(session: Session, peer: Peer): void {
    const occupant = this.byPeer.get(peer.id);
    if (occupant && occupant !== session) this.end(occupant, "another client took its address");
    this.byPeer.delete(session.peer.id);
    this.byPeer.set(peer.id, session);
    session.attach(peer);
  }

  private handleOutsideSession(header: Header, message: Uint8Array, peer: Peer): void {
    const own = this.byPeer.get(peer.id);
    const first = header.stream === NO_STREAM ? new SubmessageReader(message).next() : undefined;
    if (isSessionless(header.sessionId)) own?.heard();
    if (first?.type === "CREATE_CLIENT") {
      this.greet(first, peer);
    } else if (first?.type === "GET_INFO") {
      peer.send(encodeControl(header, pong(first, own !== undefined && isSessionless(header.sessionId))));
    } else if (first?.type === "DELETE" && first.objectId === CLIENT_OBJECT) {
      peer.send(encodeControl(header, statusReply(first, Status.ok)));
    } else if (first?.type === "MALFORMED") {
      this.reportMalformed(peer, first.reason);
    } else if (first?.type !== "ACKNACK") {
      // An acknowledgement may well cross a logout, and loses nothing.
      this.settings.diagnostics
        .stranger(peer.id)
        .drop(
          "unknown-session",
          () => "sends without a session, perhaps since the agent restarted; it must connect again",
        );
    }
  }

  private greet(greeting: CreateClient, peer: Peer): void {
    const properties = new Map<string, string>();
    let status: number = Status.ok;
    try {
      const session = this.open(readClientInfo(greeting), peer);
      if (session.extended) properties.set(Property.maxSampleSize, String(this.settings.maxSampleSize));
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.settings.diagnostics
        .stranger(peer.id)
        .refuse("refused", `cannot open a session: ${error.message}`);
      status = error.status;
    }
    peer.send(encodeControl(greeting, { type: "STATUS_AGENT", status, properties }));
  }

  private open(client: ClientInfo, peer: Peer): Session {
    const { key, sessionId } = client.address;
    const known = this.byKey.get(key);
    if (known?.client.address.sessionId === sessionId && this.mayMove(known, peer)) {
      const repeated = client.nonce !== undefined && client.nonce === known.client.nonce;
      if (!repeated) this.reportClash(known, peer);
      this.bind(known, peer);
      if (!repeated) this.announce(known, "reconnected").restart(client);
      return known;
    }
    if (known) this.end(known, `${peer.id} took its key`);
    if (this.size >= MAX_SESSIONS)
      throw new Refusal(Status.resources, `the agent has ${MAX_SESSIONS} already`);
    const session = new Session(client, peer, this.settings, this.flusher, this.end);
    this.byKey.set(key, session);
    this.bind(session, peer);
    return this.announce(session, "connected");
  }

  private readonly end = (session: Session, cause: string): void => {
    const { subject } = session.ledger;
    this.byKey.delete(session.client.address.key);
    this.byPeer.delete(session.peer.id);
    session.close();
    this.settings.diagnostics.log.info(subject, `${subject.client} is gone: ${cause}`);
  };

  private announce(session: Session, event: string): Session {
    const { subject } = session.ledger;
    const peer = session.peer.id;
    this.settings.diagnostics.log.info({ ...subject, peer }, `${subject.client} ${event} from ${peer}`);
    return session;
  }

  private reportClash(session: Session, peer: Peer): void {
    if (session.peer.id === peer.id || !session.attached || now() - session.heardAt > CLASH_WINDOW_MS) return;
    session.ledger.refuse(
      "key-clash",
      `${peer.id} took key ${describeKey(session.client.address.key)} from ${session.peer.id}, which was active; ` +
        "if these are two boards, give each its own key",
    );
  }

  private reportMalformed(peer: Peer, what: string): void {
    this.settings.diagnostics.stranger(peer.id).drop("malformed", () => `sent a malformed ${what}`);
  }
}

/** Some clients put their session's id on CREATE_CLIENT. The length tells it from the C client's sign of life. */
function isGreeting({ sessionId, stream }: Header, message: Uint8Array): boolean {
  const at = headerSize(sessionId);
  return stream === NO_STREAM && message[at] === SubmessageId.CREATE_CLIENT && message[at + 2] > 0;
}
