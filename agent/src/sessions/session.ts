import {
  BEST_EFFORT_STREAM,
  type ChannelEvents,
  CLIENT_OBJECT,
  type ClientStatus,
  type Data,
  type Delete,
  describeKey,
  describeObject,
  FAILED_REPLY_FORMAT,
  type Header,
  isReliable,
  kindOf,
  type Malformed,
  type ObjectId,
  ObjectKind,
  type ObjectRequest,
  Parcel,
  type ReadData,
  RELIABLE_STREAM,
  SAMPLE_IDENTITY_SIZE,
  Status,
  type StreamId,
  type Submessage,
} from "@xrce/protocol";
import { type Flusher, now, type Peer } from "@xrce/transports";
import { HARD_BOUND } from "../broker/index.ts";
import type { Ledger } from "../diagnostics.ts";
import type { FlowOf } from "../meter.ts";
import type { ClientInfo } from "./client-info.ts";
import { Conversation } from "./conversation.ts";
import { Entities, type EntityHost } from "./entities.ts";
import { Liveliness } from "./liveliness.ts";
import { Refusal } from "./refusal.ts";
import { pong, statusReply, timeReply } from "./replies.ts";
import type { SessionSettings } from "./settings.ts";

const LONGEST_REASON = 1000;

/** One client: turns its submessages into actions on its entities, and answers them. */
export class Session implements ChannelEvents, EntityHost {
  readonly ledger: Ledger;
  conversation: Conversation;
  heardAt = now();
  private readonly entities: Entities;
  private liveliness: Liveliness | undefined;

  constructor(
    client: ClientInfo,
    /** Where the client was last heard from. */
    public peer: Peer,
    private readonly settings: SessionSettings,
    private readonly flusher: Flusher,
    private readonly end: (session: Session, cause: string) => void,
  ) {
    this.ledger = settings.diagnostics.ledger({ client: `client ${describeKey(client.address.key)}` });
    this.entities = new Entities(this, settings);
    this.conversation = this.begin(client);
  }

  get client(): ClientInfo {
    return this.conversation.client;
  }

  get extended(): boolean {
    return this.conversation.extended;
  }

  get attached(): boolean {
    return this.conversation.peer !== undefined;
  }

  get origin(): object | undefined {
    return this.client.deliversToItself ? this : undefined;
  }

  status(flowOf: FlowOf): ClientStatus {
    const { ledger, client } = this;
    const { roundTrip, resends } = this.conversation.channel.path;
    return {
      key: describeKey(client.address.key),
      name: this.entities.participantName,
      peer: this.peer.id,
      attached: this.attached,
      silentMs: Math.round(now() - this.heardAt),
      mtu: client.mtu,
      roundTripMs: Number.isNaN(roundTrip) ? undefined : roundTrip,
      written: flowOf(ledger.written),
      read: flowOf(ledger.read),
      queued: this.entities.queued,
      resends,
      drops: { ...ledger.counts },
    };
  }

  attach(peer: Peer): void {
    this.peer = this.conversation.peer = peer;
  }

  /** The connection is gone, but the session outlives it. */
  detach(): void {
    this.conversation.peer = undefined;
  }

  /** Entities stay. Reads stop, since restarted firmware has not opened their streams yet. */
  restart(client: ClientInfo): void {
    this.conversation.close();
    this.conversation = this.begin(client);
    this.entities.forgetPending();
  }

  close(): void {
    this.liveliness?.stop();
    this.conversation.close();
    this.entities.close();
  }

  heard(): void {
    this.heardAt = now();
    this.liveliness?.heard(this.heardAt);
  }

  handleMessage(header: Header, message: Uint8Array): void {
    this.heard();
    this.conversation.handleMessage(header, message, this.heardAt);
  }

  submessage(submessage: Submessage | Malformed, stream: StreamId): void {
    switch (submessage.type) {
      case "WRITE_DATA":
        return this.write(submessage, stream);
      case "READ_DATA":
        return this.answer(submessage, RELIABLE_STREAM, "read", () => this.read(submessage));
      case "CREATE":
        return this.answer(submessage, stream, "create", () => this.entities.create(submessage));
      case "DELETE":
        return this.delete(submessage, stream);
      case "GET_INFO":
        return this.conversation.sendControl(pong(submessage, true));
      case "TIMESTAMP":
        return this.conversation.sendControl(timeReply(submessage));
      case "RESET":
        return this.conversation.resetStreams();
      case "INFO":
        return; // the answer to a liveliness check
      case "MALFORMED":
        this.ledger.refuse("malformed", `sent a malformed ${submessage.reason}`);
        if (submessage.request)
          this.sendStatus(submessage.request, stream, Status.invalidData, submessage.reason);
        return;
      default:
        return this.ledger.refuse(
          "malformed",
          `sent ${submessage.type}, which has no place on stream ${stream}`,
        );
    }
  }

  oversized(size: number): void {
    this.ledger.drop("too-large", () => this.explainOversized(size));
  }

  refused({ objectId, body }: Parcel, limit: number): void {
    (this.entities.member(objectId) ?? this).ledger.drop(
      "too-large",
      () =>
        `dropped a sample of ${body.length} bytes that would hang the client, whose reliable input stream ` +
        `holds at most ${limit}; raise its history or MTU, or send smaller samples`,
    );
  }

  hold(stream: StreamId, holder: object): void {
    this.conversation.channel.reliableInput(stream).holds.add(holder);
  }

  release(stream: StreamId, holder: object): void {
    this.conversation.channel.reliableInput(stream).holds.delete(holder);
    this.conversation.flushSoon();
  }

  stopReading(id: ObjectId): void {
    this.conversation.reads.stop(id);
  }

  reportFailedWrite(request: ObjectRequest, status: number, reason: string): void {
    if (this.extended) this.sendStatus(request, RELIABLE_STREAM, status, reason);
  }

  private begin(client: ClientInfo): Conversation {
    const conversation = new Conversation(client, this.settings, this.flusher, this);
    const timeout = client.livelinessTimeout;
    conversation.peer = this.peer;
    this.liveliness?.stop();
    this.liveliness =
      timeout === undefined
        ? undefined
        : new Liveliness(
            timeout,
            () =>
              conversation.sendControl({ type: "GET_INFO", requestId: 0, objectId: CLIENT_OBJECT, mask: 0 }),
            () => this.end(this, `it was silent for ${timeout} ms`),
          );
    return conversation;
  }

  private write(submessage: Data, stream: StreamId): void {
    const { objectId, format, data } = submessage;
    const member = this.entities.member(objectId);
    const prefix = kindOf(objectId) === ObjectKind.replier ? SAMPLE_IDENTITY_SIZE : 0;
    // Only a client that writes has anything to lose, and ours asks for acknowledgements itself.
    this.conversation.channel.guessLoss = !this.extended;
    if (!member?.write) {
      this.refuseWrite(submessage, Status.unknownReference, "it does not exist, or takes no data");
    } else if (format !== 0 && !(format === FAILED_REPLY_FORMAT && prefix > 0)) {
      this.refuseWrite(submessage, Status.invalidData, `data format ${format} is unsupported; use format 0`);
    } else if (data.length - prefix > this.settings.maxSampleSize) {
      member.ledger.drop("too-large", () => this.explainOversized(data.length - prefix));
    } else {
      member.ledger.written.add(data.length);
      member.write(submessage, stream);
    }
  }

  private refuseWrite(request: ObjectRequest, status: number, cause: string): void {
    const reason = `cannot write to ${describeObject(request.objectId)}: ${cause}`;
    this.ledger.drop("refused", () => reason);
    this.reportFailedWrite(request, status, reason);
  }

  private explainOversized(size: number): string {
    return `dropped ${size} bytes, over the limit of ${this.settings.maxSampleSize}; raise --max-sample-size`;
  }

  /** Returns a status only for a cancellation, on which micro-ROS would otherwise wait a second. */
  private read(request: ReadData): number | undefined {
    const mailbox = this.entities.member(request.objectId)?.mailbox;
    if (!mailbox) throw new Refusal(Status.unknownReference, "it does not exist, or gives no data");
    if (request.control?.maxSamples === 0) {
      this.stopReading(request.objectId);
      return Status.ok;
    }
    this.conversation.reads.start(request, mailbox);
    return undefined;
  }

  private delete(request: Delete, stream: StreamId): void {
    if (request.objectId === CLIENT_OBJECT) {
      this.conversation.sendControl(statusReply(request, Status.ok));
      this.end(this, "it logged out");
    } else if (request.callOnly && this.extended) {
      this.entities.member(request.objectId)?.cancelCall?.(request.requestId);
    } else {
      this.answer(request, stream, "delete", () => this.entities.delete(request.objectId));
    }
  }

  private answer(
    request: ObjectRequest,
    stream: StreamId,
    verb: string,
    act: () => number | undefined,
  ): void {
    const object = describeObject(request.objectId);
    try {
      const status = act();
      this.settings.diagnostics.log.debug(
        this.ledger.subject,
        `${this.ledger.subject.client}: ${verb} ${object}`,
      );
      if (status !== undefined) this.sendStatus(request, stream, status);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      const reason = error.status === Status.denied ? "denied" : "refused";
      this.ledger.refuse(reason, `cannot ${verb} ${object}: ${error.message}`);
      this.sendStatus(request, stream, error.status, error.message);
    }
  }

  /** Answers on the first stream of the request's kind, the only one that every client has open. */
  private sendStatus(request: ObjectRequest, requestStream: StreamId, status: number, reason?: string): void {
    const reliable = isReliable(requestStream);
    const output = this.conversation.channel.output(reliable ? RELIABLE_STREAM : BEST_EFFORT_STREAM);
    if (output.outbox.length >= HARD_BOUND.samples) {
      return this.ledger.drop(
        "queue-full",
        () => "keeps making requests, but acknowledges none of the answers",
      );
    }
    const words = this.extended && reliable ? reason?.slice(0, LONGEST_REASON) : undefined;
    output.push(Parcel.of(statusReply(request, status, words)));
    this.conversation.flushSoon();
  }
}
