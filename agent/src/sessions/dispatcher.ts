import {
  type ChannelEvents,
  CLIENT_OBJECT,
  type Data,
  type Delete,
  describeObject,
  FAILED_REPLY_FORMAT,
  kindOf,
  type Malformed,
  type ObjectId,
  ObjectKind,
  type ObjectRequest,
  type Parcel,
  type ReadData,
  RELIABLE_STREAM,
  SAMPLE_IDENTITY_SIZE,
  Status,
  type StreamId,
  type Submessage,
} from "@xrce/protocol";
import { Refusal } from "./refusal.ts";
import { pong, statusReply } from "./replies.ts";
import type { Session } from "./session.ts";
import type { SessionSettings } from "./settings.ts";

const WRITING_KINDS: number[] = [ObjectKind.datawriter, ObjectKind.requester, ObjectKind.replier];

/** Turns the submessages of one session into actions on its entities, and answers them. */
export class Dispatcher implements ChannelEvents {
  /** Clients read and delete without waiting to hear that it was made, and those failures would bury the cause. */
  private lastRefused: ObjectId | undefined;

  constructor(
    private readonly session: Session,
    private readonly settings: SessionSettings,
  ) {}

  submessage(submessage: Submessage | Malformed, stream: StreamId): void {
    const { session } = this;
    const { conversation, ledger } = session;
    switch (submessage.type) {
      case "WRITE_DATA":
        return this.write(submessage, stream);
      case "READ_DATA":
        return this.answer(submessage, RELIABLE_STREAM, "read", () => this.read(submessage));
      case "CREATE":
        this.expectWrites(submessage.objectId);
        return this.answer(submessage, stream, "create", () => session.entities.create(submessage));
      case "DELETE":
        return this.delete(submessage, stream);
      case "GET_INFO":
        return conversation.sendControl(pong(submessage, true, conversation.epoch));
      case "TIMESTAMP":
        return conversation.tellTime(submessage);
      case "RESET":
        return conversation.resetStreams();
      case "INFO":
        return; // the answer to a liveliness check
      case "MALFORMED":
        ledger.refuse("malformed", `sent a malformed ${submessage.reason}`);
        return (
          submessage.request &&
          session.sendStatus(submessage.request, stream, Status.invalidData, submessage.reason)
        );
      default:
        return ledger.refuse("malformed", `sent ${submessage.type}, which has no place on stream ${stream}`);
    }
  }

  oversized(size: number): void {
    const { ledger } = this.session;
    if (size > this.settings.maxSampleSize) ledger.drop("too-large", () => this.explainOversized(size));
    else
      ledger.drop(
        "over-limit",
        () => `dropped ${size} bytes of fragments that there was no room for; see limits.queuedBytes`,
      );
  }

  lost(count: number): void {
    const { ledger } = this.session;
    ledger.count("sample-lost", count);
    ledger.report(
      "sample-lost",
      "heard many requests for lost reliable messages and did not resend them, so their samples are given up, as is a " +
        "fragmented one that came next; the C client forgets messages on a link that loses and reorders, so check the link",
      count,
    );
  }

  tooManyStreams(): void {
    this.session.ledger.drop("over-limit", () => "sends on too many streams; see limits.streamsPerClient");
  }

  refused({ objectId, body }: Parcel, limit: number): void {
    (this.session.entities.member(objectId) ?? this.session).ledger.drop(
      "too-large",
      () =>
        `dropped a sample of ${body.length} bytes that would hang the client, whose reliable input stream ` +
        `holds at most ${limit}; raise its history or MTU, or send smaller samples`,
    );
  }

  private write(submessage: Data, stream: StreamId): void {
    const { entities } = this.session;
    const { objectId, format, data } = submessage;
    const member = entities.member(objectId);
    const prefix = kindOf(objectId) === ObjectKind.replier ? SAMPLE_IDENTITY_SIZE : 0;
    this.expectWrites(objectId);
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

  /** Only a client that writes has anything to lose, and ours asks for acknowledgements itself. */
  private expectWrites(id: ObjectId): void {
    const { channel, profile } = this.session.conversation;
    channel.guessLoss ||= profile.omitsHeartbeats && WRITING_KINDS.includes(kindOf(id));
  }

  private refuseWrite(request: ObjectRequest, status: number, cause: string): void {
    const reason = `cannot write to ${describeObject(request.objectId)}: ${cause}`;
    this.session.ledger.drop("refused", () => reason);
    this.session.reportFailedWrite(request, status, reason);
  }

  private explainOversized(size: number): string {
    return `dropped ${size} bytes, over the limit of ${this.settings.maxSampleSize}; raise --max-sample-size`;
  }

  /** Returns a status only for a cancellation, on which micro-ROS would otherwise wait a second. */
  private read(request: ReadData): number | undefined {
    const { entities, conversation } = this.session;
    const mailbox = entities.member(request.objectId)?.mailbox;
    if (!mailbox) throw new Refusal(Status.unknownReference, "it does not exist, or gives no data");
    if (request.control?.maxSamples === 0) {
      conversation.reads.stop(request.objectId);
      return Status.ok;
    }
    if (request.filter)
      mailbox.ledger.refuse(
        "not-applied",
        "reads with a content filter, which the agent does not apply; filter in the client",
      );
    if (conversation.profile.extended) mailbox.noteInterest();
    conversation.reads.start(request, mailbox);
    return undefined;
  }

  private delete(request: Delete, stream: StreamId): void {
    const { session } = this;
    if (request.objectId === CLIENT_OBJECT) {
      session.conversation.sendControl(statusReply(request, Status.ok));
      session.end("it logged out");
    } else if (request.callOnly && session.extended) {
      session.entities.member(request.objectId)?.cancelCall?.(request.requestId);
    } else {
      this.answer(request, stream, "delete", () => session.entities.delete(request.objectId));
    }
  }

  private answer(
    request: ObjectRequest,
    stream: StreamId,
    verb: "create" | "read" | "delete",
    act: () => number | undefined,
  ): void {
    const { session } = this;
    const { subject } = session.ledger;
    const { objectId } = request;
    const object = describeObject(objectId);
    try {
      const status = act();
      this.settings.diagnostics.log.debug(subject, `${subject.client}: ${verb} ${object}`);
      session.conversation.changed();
      if (status !== undefined) session.sendStatus(request, stream, status);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      if (verb === "create") this.lastRefused = objectId;
      const isAftermath =
        verb !== "create" && objectId === this.lastRefused && !session.entities.all.has(objectId);
      if (isAftermath) session.ledger.count(error.reason);
      else session.ledger.refuse(error.reason, `cannot ${verb} ${object}: ${error.message}`);
      session.sendStatus(request, stream, error.status, error.message);
    }
  }
}
