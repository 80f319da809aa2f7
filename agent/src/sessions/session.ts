import {
  BEST_EFFORT_STREAM,
  describeKey,
  FIRST_ROTATING_SESSION_ID,
  type Header,
  isReliable,
  NO_STREAM,
  type ObjectId,
  type ObjectRequest,
  Parcel,
  RELIABLE_STREAM,
  type StreamId,
} from "@xrce/protocol";
import { now, type Peer } from "@xrce/transports";
import { HARD_BOUND } from "../broker/index.ts";
import type { Ledger } from "../diagnostics.ts";
import { Quota } from "../quota.ts";
import type { Principal } from "./access.ts";
import type { ClientInfo } from "./client-info.ts";
import { Conversation } from "./conversation.ts";
import { Dispatcher } from "./dispatcher.ts";
import { Entities, type EntityHost } from "./entities.ts";
import { Liveliness } from "./liveliness.ts";
import type { ClientOverrides } from "./overrides.ts";
import { statusReply } from "./replies.ts";
import type { SessionSettings } from "./settings.ts";
import { SilenceMonitor } from "./silence.ts";

const LONGEST_REASON = 1000;
/** Any client may queue this much, however much the others have taken. */
const GUARANTEED_BYTES = 4096;
const GUARANTEED_ANSWERS = 32;
/** A session from before a restart is given up if its client has not been heard within this time. */
const RETURN_TIMEOUT_MS = 5 * 60_000;

/** What a session needs of the table that it is in. */
export interface SessionHost {
  end(session: Session, cause: string): void;
  /** Its client has answered its probes, or has failed to. */
  settled(session: Session, answering: boolean): void;
  participantCreated(session: Session, domain: number, name: string): void;
  /** Ends the session of a dead client for which `helps` holds, and says whether there was one. */
  makeRoom(helps: (session: Session) => boolean): boolean;
}

/** One client, from its first greeting until it logs out or is given up. */
export class Session implements EntityHost {
  readonly key: string;
  readonly ledger: Ledger;
  readonly bytes: Quota;
  readonly calls: Quota;
  readonly overrides: ClientOverrides;
  readonly entities: Entities;
  conversation: Conversation;
  readonly silence = new SilenceMonitor({
    probe: () => this.conversation.probe(),
    settled: (answering) => this.host.settled(this, answering),
  });
  /** Whether it was read from the state folder, and its client has not been heard since. */
  restored = false;
  /** False for a session from a state folder of release 0.1.0, until its client connects anew. */
  hasDdsSettings = true;
  private readonly dispatcher: Dispatcher;
  private liveliness: Liveliness | undefined;

  constructor(
    client: ClientInfo,
    /** Where the client was last heard from. */
    public peer: Peer,
    readonly principal: Principal,
    private readonly settings: SessionSettings,
    private readonly host: SessionHost,
    readonly reserved: boolean,
  ) {
    const { limits, diagnostics } = settings;
    this.key = describeKey(client.address.key);
    this.ledger = diagnostics.ledger({ client: `client ${this.key}` });
    this.bytes = new Quota(limits.queuedBytesPerClient, settings.allBytes, GUARANTEED_BYTES);
    this.calls = new Quota(limits.pendingCalls);
    this.overrides = settings.overridesFor(client.address.key, peer);
    this.entities = new Entities(this, settings);
    this.dispatcher = new Dispatcher(this, settings);
    this.conversation = this.begin(client, false);
  }

  get client(): ClientInfo {
    return this.conversation.client;
  }

  get extended(): boolean {
    return this.conversation.profile.extended;
  }

  get attached(): boolean {
    return this.conversation.peer !== undefined;
  }

  attach(peer: Peer): void {
    if (!this.attached) this.conversation.wake();
    this.peer = this.conversation.peer = peer;
  }

  /** The connection is gone, but the session outlives it. */
  detach(): void {
    this.conversation.peer = undefined;
  }

  /** Entities stay. Reads stop, since restarted firmware has not opened their streams yet. */
  restart(client: ClientInfo): void {
    this.heard();
    this.hasDdsSettings = true;
    this.conversation.close();
    this.conversation = this.begin(client, true);
    this.entities.noteRestart();
  }

  /** For a session that was read from the state folder, and whose client may be long gone. */
  awaitReturn(): void {
    this.detach();
    this.restored = true;
    this.silence.watch();
    if (!this.liveliness) this.watch(RETURN_TIMEOUT_MS);
  }

  /** For a session that a newer one of the same board has replaced, and for when it turns out to be alive. */
  setWithdrawn(withdrawn: boolean): void {
    this.conversation.withdrawn = withdrawn;
    this.entities.setWithdrawn(withdrawn);
  }

  end(cause: string): void {
    this.host.end(this, cause);
  }

  participantCreated(domain: number, name: string): void {
    this.host.participantCreated(this, domain, name);
  }

  /** It may itself count as dead, while a request of its own has waited behind a hold. */
  makeRoom(helps: (entities: Entities) => boolean): boolean {
    return this.host.makeRoom((other) => other !== this && helps(other.entities));
  }

  /** Our own client cancels the calls that it gives up, so all of its others are still awaited. */
  dropStaleCall(): boolean {
    return !this.extended && this.entities.dropStaleCall();
  }

  close(): void {
    this.liveliness?.stop();
    this.conversation.close();
    this.entities.close();
    this.silence.close();
  }

  heard(): void {
    const time = now();
    this.silence.heard(time);
    this.liveliness?.heard(time);
  }

  handleMessage(header: Header, message: Uint8Array): void {
    if (this.restored) {
      this.restored = false;
      this.watch(this.timeoutFor(this.client));
      this.conversation.wake();
    }
    // A late copy of a greeting may have begun this session. Acknowledging the old one's writes would lose them.
    const ours = header.sessionId >= FIRST_ROTATING_SESSION_ID && this.extended;
    if (ours && header.stream > RELIABLE_STREAM && this.entities.all.size === 0) return;
    this.heard();
    if (header.stream !== NO_STREAM) this.watchSilence();
    this.conversation.handleMessage(header, message, this.silence.heardAt);
  }

  hold(stream: StreamId, holder: object): void {
    this.conversation.channel.reliableInput(stream).holds.add(holder);
  }

  release(stream: StreamId, holder: object): void {
    this.conversation.channel.reliableInputs.get(stream)?.holds.delete(holder);
    this.conversation.flushSoon();
  }

  stopReading(id: ObjectId): void {
    this.conversation.reads.stop(id);
  }

  reportFailedWrite(request: ObjectRequest, status: number, reason: string): void {
    if (this.extended) this.sendStatus(request, RELIABLE_STREAM, status, reason);
  }

  /** Answers on the first stream of the request's kind, the only one that every client has open. */
  sendStatus(request: ObjectRequest, requestStream: StreamId, status: number, reason?: string): void {
    const reliable = isReliable(requestStream);
    const output = this.conversation.channel.output(reliable ? RELIABLE_STREAM : BEST_EFFORT_STREAM);
    if (output.outbox.length >= (this.bytes.exceeded ? GUARANTEED_ANSWERS : HARD_BOUND.samples)) {
      this.ledger.drop("over-limit", () => "leaves too many answers unacknowledged; see limits.queuedBytes");
      return this.end("it keeps making requests, and acknowledges none of the answers");
    }
    const words = this.extended && reliable ? reason?.slice(0, LONGEST_REASON) : undefined;
    this.conversation.push(output, Parcel.of(statusReply(request, status, words)));
  }

  private begin(client: ClientInfo, restarted: boolean): Conversation {
    const { settings, dispatcher, bytes, overrides } = this;
    // Our own client recovers by itself, and a login must not outlive the agent that checked it.
    const kept = client.maxSampleSize === undefined && this.principal.user === undefined;
    const conversation = new Conversation(client, settings, {
      events: dispatcher,
      bytes,
      restarted,
      kept,
      overrides,
      onData: () => this.watchSilence(),
    });
    conversation.peer = this.peer;
    this.restored = false;
    this.watch(this.timeoutFor(client));
    return conversation;
  }

  /** Our own clients need no watching, since their sessions end when they fall silent. */
  private watchSilence(): void {
    if (!this.extended) this.silence.watch();
  }

  private timeoutFor({ livelinessTimeout = Infinity }: ClientInfo): number {
    return Math.min(livelinessTimeout, this.settings.sessionTimeout ?? Infinity);
  }

  private watch(timeout: number): void {
    const check = (): void => this.conversation.checkLiveliness();
    const expire = (): void => this.end(`it was silent for ${timeout} ms`);
    this.liveliness?.stop();
    this.liveliness = timeout === Infinity ? undefined : new Liveliness(timeout, check, expire);
  }
}
