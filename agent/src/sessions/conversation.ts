import { randomInt } from "node:crypto";
import {
  Channel,
  type ChannelEvents,
  CLIENT_OBJECT,
  encodeControl,
  type Header,
  HistoryProbe,
  isReliable,
  NO_STREAM,
  type OutputStream,
  type Parcel,
  type PeerProfile,
  profileOfClient,
  type StreamId,
  type Submessage,
  type Timestamp,
} from "@xrce/protocol";
import { Alarm, type Flushable, now, type Peer, unixNanos } from "@xrce/transports";
import type { Quota } from "../quota.ts";
import type { ClientInfo } from "./client-info.ts";
import { Holdings } from "./holdings.ts";
import type { ClientOverrides } from "./overrides.ts";
import { Reads } from "./reads.ts";
import { timeReply } from "./replies.ts";
import type { SessionSettings } from "./settings.ts";
import { Journal } from "./state/journal.ts";

export interface ConversationOptions {
  readonly events: ChannelEvents & { refused(parcel: Parcel, limit: number): void };
  readonly bytes: Quota;
  /** Whether messages of an earlier conversation may still be under way. */
  readonly restarted: boolean;
  /** Whether it goes into the state folder, if there is one. */
  readonly kept: boolean;
  readonly overrides: ClientOverrides;
  /** Called for each sample, request or reply that is to be sent. */
  onData(): void;
}

const STRAY_LIFETIME_MS = 2000;
const REMINDER_WHILE_HEARD_MS = 8000;
/** The most that the availability in a ping can say. */
const LAST_EPOCH = 0x7fff;

/**
 * The traffic of a session from one CREATE_CLIENT to the next: its streams and reads, and when they
 * are sent. Everything that becomes ready in one turn of the event loop leaves in one flush.
 */
export class Conversation implements Flushable {
  readonly reads: Reads;
  readonly holdings: Holdings;
  readonly profile: PeerProfile;
  /** Lets our client tell this conversation from one that a late copy of its greeting began. */
  readonly epoch: number;
  readonly journal: Journal | undefined;
  channel: Channel;
  /** Absent while the client's connection is gone. */
  peer: Peer | undefined;
  /** Set while another session has taken this one's place. Nothing is then sent to it that would not be resent. */
  withdrawn = false;
  flushPending = false;
  private readonly alarm = new Alarm(() => this.flush());
  /** A request for the time that waits for the line, and when it came. */
  private timeRequest: { readonly request: Timestamp; readonly receive: bigint } | undefined;
  private closed = false;

  constructor(
    readonly client: ClientInfo,
    private readonly settings: SessionSettings,
    private readonly options: ConversationOptions,
  ) {
    const { key } = client.address;
    this.profile = profileOfClient({ maxSampleSize: client.maxSampleSize, pack: options.overrides.pack });
    this.epoch = client.nonce === undefined ? 1 : randomInt(1, LAST_EPOCH + 1);
    this.journal = options.kept
      ? settings.store && new Journal(settings.store.positions, key, () => this.flush())
      : undefined;
    this.holdings = new Holdings(options.bytes);
    this.channel = this.newChannel();
    this.reads = new Reads(this, options.overrides.maxSampleRate);
    this.changed();
  }

  handleMessage(header: Header, message: Uint8Array, time: number): void {
    this.channel.handleMessage(header, message, time);
    // Firmware that pings or acknowledges is reachable, and may be sitting on a window that was lost whole.
    if (header.stream === NO_STREAM && this.channel.guessLoss) {
      for (const input of this.channel.reliableInputs.values())
        input.remindBy(time + REMINDER_WHILE_HEARD_MS);
    }
    // Room that an acknowledgement made goes to samples that waited, before newer ones can take it.
    this.reads.drain();
    this.flushSoon();
  }

  /** Sends at once, ahead of any queued data. */
  sendControl(submessage: Submessage): void {
    this.peer?.send(encodeControl(this.client.address, submessage));
  }

  /** Sends something that the client answers if it is there. Older C clients know only the HEARTBEAT. */
  probe(): void {
    if (!this.profile.extended && this.channel.solicitAnswer(now())) this.flushSoon();
    else this.checkLiveliness();
  }

  checkLiveliness(): void {
    this.sendControl({ type: "GET_INFO", requestId: 0, objectId: CLIENT_OBJECT, mask: 0 });
  }

  /** With `latest`, a stream on which a sample would only grow stale has no room either. */
  outputWithRoom(stream: StreamId, latest: boolean): OutputStream | undefined {
    if (this.holdings.mustWait) return undefined;
    const output = this.channel.output(stream);
    if (latest ? output.hasRoomForLatest : output.hasRoom) return output;
    if (isReliable(stream) || !this.peer || this.peer.busy) return undefined;
    // A best-effort stream waits for nothing but the link, which may well have room for more.
    this.channel.transmit(this.peer, now());
    return output.hasRoom ? output : undefined;
  }

  push(output: OutputStream, parcel: Parcel): void {
    output.push(parcel);
    this.holdings.add(parcel);
    this.options.onData();
    this.flushSoon();
  }

  /** A reply that queued on a busy line would carry a stale time, so it is stamped only as it leaves. */
  tellTime(request: Timestamp): void {
    this.timeRequest = { request, receive: unixNanos() };
    this.sendTime();
  }

  resetStreams(): void {
    this.channel.close();
    this.journal?.clear();
    this.channel = this.newChannel();
  }

  /** The client can be reached again. */
  wake(): void {
    this.channel.wake(now());
    this.flushSoon();
  }

  /** Something that the state folder holds has changed. */
  changed(): void {
    if (this.journal) this.settings.store!.changed();
  }

  flushSoon(): void {
    this.settings.flusher.schedule(this);
  }

  flushBy(deadline: number): void {
    this.alarm.ringBy(deadline);
  }

  flush(): void {
    const time = now();
    this.channel.resume(time);
    if (this.closed) return;
    if (this.peer) {
      this.sendTime();
      this.holdings.settle(this.channel);
      this.reads.drain();
      do {
        this.channel.transmit(this.peer, time);
        this.holdings.settle(this.channel);
      } while (this.reads.drain());
      this.flushBy(this.channel.deadline);
    }
    this.journal?.record(this.channel);
  }

  close(): void {
    this.closed = true;
    this.peer = undefined;
    this.channel.close();
    this.reads.stopAll();
    this.holdings.release();
    this.alarm.cancel();
    this.journal?.clear();
    this.changed();
  }

  private sendTime(): void {
    if (!this.timeRequest || this.peer?.busy) return;
    this.sendControl(timeReply(this.timeRequest.request, this.timeRequest.receive));
    this.timeRequest = undefined;
  }

  private newChannel(): Channel {
    const { address, mtu } = this.client;
    const { maxSampleSize, assumedHistory, limits } = this.settings;
    const { events, bytes, restarted } = this.options;
    return new Channel(
      {
        address,
        mtu,
        profile: this.profile,
        maxSampleSize,
        newProbe: !this.profile.holdsAllFragments
          ? undefined
          : (path, stream) =>
              new HistoryProbe(path, stream, assumedHistory, this.journal !== undefined, (parcel, limit) =>
                events.refused(parcel, limit),
              ),
        mayOpenInput: (open) => open < limits.streamsPerClient && this.holdings.allowsStream(this.channel),
        allowance: bytes,
        straysUntil: restarted ? now() + STRAY_LIFETIME_MS : 0,
        needsClearance: this.journal !== undefined,
      },
      events,
    );
  }
}
