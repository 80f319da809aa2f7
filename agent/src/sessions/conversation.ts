import {
  Channel,
  type ChannelEvents,
  encodeControl,
  type Header,
  isReliable,
  type OutputStream,
  type StreamId,
  type Submessage,
} from "@xrce/protocol";
import { Alarm, type Flushable, type Flusher, now, type Peer } from "@xrce/transports";
import type { ClientInfo } from "./client-info.ts";
import { Reads } from "./reads.ts";
import type { SessionSettings } from "./settings.ts";

/**
 * The traffic of a session from one CREATE_CLIENT to the next: its streams and reads, and when they
 * are sent. Everything that becomes ready in one turn of the event loop leaves in one flush.
 */
export class Conversation implements Flushable {
  readonly reads: Reads;
  readonly extended: boolean;
  channel: Channel;
  /** Absent while the client's connection is gone. */
  peer: Peer | undefined;
  flushPending = false;
  private readonly alarm = new Alarm(() => this.flush());

  constructor(
    readonly client: ClientInfo,
    private readonly settings: SessionSettings,
    private readonly flusher: Flusher,
    private readonly events: ChannelEvents,
  ) {
    this.extended = client.maxSampleSize !== undefined;
    this.channel = this.newChannel();
    this.reads = new Reads(this);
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

  outputWithRoom(stream: StreamId): OutputStream | undefined {
    const output = this.channel.output(stream);
    if (output.hasRoom) return output;
    // A best-effort stream waits for nothing but the link, which may well have room for more.
    if (!isReliable(stream) && this.peer && !this.peer.busy) this.channel.transmit(this.peer, now());
    return output.hasRoom ? output : undefined;
  }

  resetStreams(): void {
    this.channel.close();
    this.channel = this.newChannel();
  }

  flushSoon(): void {
    this.flusher.schedule(this);
  }

  flush(): void {
    const time = now();
    this.channel.resume(time);
    if (!this.peer) return;
    this.reads.drain();
    do this.channel.transmit(this.peer, time);
    while (this.reads.drain());
    this.alarm.ringBy(this.channel.deadline);
  }

  close(): void {
    this.peer = undefined;
    this.channel.close();
    this.reads.stopAll();
    this.alarm.cancel();
  }

  private newChannel(): Channel {
    const { address, mtu } = this.client;
    const { maxSampleSize, assumedHistory } = this.settings;
    return new Channel(
      { address, mtu, maxSampleSize, assumedHistory: this.extended ? undefined : assumedHistory },
      this.events,
    );
  }
}
