import { randomInt } from "node:crypto";
import {
  Channel,
  type ChannelEvents,
  encodeControl,
  type Header,
  HistoryProbe,
  isReliable,
  type OutputStream,
  type Parcel,
  type StreamId,
  type Submessage,
} from "@xrce/protocol";
import { Alarm, type Flushable, now, type Peer } from "@xrce/transports";
import type { Quota } from "../quota.ts";
import type { ClientInfo } from "./client-info.ts";
import { Reads } from "./reads.ts";
import type { SessionSettings } from "./settings.ts";
import { Journal } from "./state/journal.ts";

export interface ConversationOptions {
  readonly events: ChannelEvents & { refused(parcel: Parcel, limit: number): void };
  readonly bytes: Quota;
  /** Whether messages of an earlier conversation may still be under way. */
  readonly restarted: boolean;
  /** Whether it goes into the state folder, if there is one. */
  readonly kept: boolean;
}

const STRAY_LIFETIME_MS = 2000;
/** The most that the availability in a ping can say. */
const LAST_EPOCH = 0x7fff;

/**
 * The traffic of a session from one CREATE_CLIENT to the next: its streams and reads, and when they
 * are sent. Everything that becomes ready in one turn of the event loop leaves in one flush.
 */
export class Conversation implements Flushable {
  readonly reads: Reads;
  readonly extended: boolean;
  /** Lets our client tell this conversation from one that a late copy of its greeting began. */
  readonly epoch: number;
  readonly journal: Journal | undefined;
  channel: Channel;
  /** Absent while the client's connection is gone. */
  peer: Peer | undefined;
  flushPending = false;
  private readonly alarm = new Alarm(() => this.flush());
  private closed = false;

  constructor(
    readonly client: ClientInfo,
    private readonly settings: SessionSettings,
    private readonly options: ConversationOptions,
  ) {
    const { key } = client.address;
    this.extended = client.maxSampleSize !== undefined;
    this.epoch = client.nonce === undefined ? 1 : randomInt(1, LAST_EPOCH + 1);
    this.journal = options.kept
      ? settings.store && new Journal(settings.store.positions, key, () => this.flush())
      : undefined;
    this.channel = this.newChannel();
    this.reads = new Reads(this, settings.overridesFor(key).maxSampleRate);
    this.changed();
  }

  handleMessage(header: Header, message: Uint8Array, time: number): void {
    this.channel.handleMessage(header, message, time);
    // Room that an acknowledgement made goes to samples that waited, before newer ones can take it.
    this.reads.drain();
    this.flushSoon();
  }

  /** Sends at once, ahead of any queued data. */
  sendControl(submessage: Submessage): void {
    this.peer?.send(encodeControl(this.client.address, submessage));
  }

  /** With `latest`, a stream on which a sample would only grow stale has no room either. */
  outputWithRoom(stream: StreamId, latest: boolean): OutputStream | undefined {
    const output = this.channel.output(stream);
    if (latest ? output.hasRoomForLatest : output.hasRoom) return output;
    if (isReliable(stream) || !this.peer || this.peer.busy) return undefined;
    // A best-effort stream waits for nothing but the link, which may well have room for more.
    this.channel.transmit(this.peer, now());
    return output.hasRoom ? output : undefined;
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
      this.reads.drain();
      do this.channel.transmit(this.peer, time);
      while (this.reads.drain());
      this.flushBy(this.channel.deadline);
    }
    this.journal?.record(this.channel);
  }

  close(): void {
    this.closed = true;
    this.peer = undefined;
    this.channel.close();
    this.reads.stopAll();
    this.alarm.cancel();
    this.journal?.clear();
    this.changed();
  }

  private newChannel(): Channel {
    const { address, mtu, nonce } = this.client;
    const { maxSampleSize, assumedHistory, limits } = this.settings;
    const { events, bytes, restarted } = this.options;
    return new Channel(
      {
        address,
        mtu,
        maxSampleSize,
        newProbe: this.extended
          ? undefined
          : (path, stream) =>
              new HistoryProbe(path, stream, assumedHistory, (parcel, limit) =>
                events.refused(parcel, limit),
              ),
        maxInputs: limits.streamsPerClient,
        allowance: bytes,
        straysUntil: restarted ? now() + STRAY_LIFETIME_MS : 0,
        senderMaySkip: nonce === undefined,
        needsClearance: this.journal !== undefined,
      },
      events,
    );
  }
}
