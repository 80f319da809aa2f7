import {
  type Channel,
  decodeMessage,
  isReliable,
  LOST_MESSAGE,
  type ReliableInput,
  ReliableOutput,
  type StreamId,
} from "@xrce/protocol";
import { now } from "@xrce/transports";
import type { Positions } from "./positions.ts";

/** How far a stream towards the client may run ahead of its record. */
const OUTGOING_STRIDE = 256;
/**
 * A best-effort stream resumes this far ahead, to be newer than all that the client has seen. Leaps
 * that the client does not see add up, and half the number space ahead would count as old.
 */
const BEST_EFFORT_LEAP = 4 * OUTGOING_STRIDE;

/**
 * Keeps the stream positions of one session.
 *
 * A reliable message from the client is acted on only once a position past it has been written. So
 * after a crash the record is never behind what has run, and no call runs twice. Nor is it behind
 * what was acknowledged, which matters since an older position makes the C client wipe its buffer.
 * Towards the client a rough record will do, as the client says where it stands when asked.
 */
export class Journal {
  private readonly incoming = new Map<StreamId, number>();
  private readonly outgoing = new Map<StreamId, { readonly position: number; readonly midParcel: boolean }>();
  /** Where best-effort streams were resumed. A leap is recorded only once something has been sent. */
  private readonly leaps = new Map<StreamId, number>();

  constructor(
    private readonly positions: Positions,
    private readonly key: number,
    private readonly onCleared: () => void,
  ) {}

  record(channel: Channel): void {
    for (const [stream, input] of channel.reliableInputs) this.recordInput(stream, input);
    for (const [stream, { position, outbox }] of channel.outputs) {
      if (position === this.leaps.get(stream)) continue;
      const last = this.outgoing.get(stream);
      if (last?.midParcel === outbox.hasFragmented && Math.abs(position - last.position) < OUTGOING_STRIDE)
        continue;
      const record = { stream, incoming: false, position, midParcel: outbox.hasFragmented };
      this.outgoing.set(stream, record);
      this.positions.set(this.key, record);
    }
  }

  restore(channel: Channel): void {
    channel.guessLoss = true;
    for (const { stream, incoming, position, midParcel } of this.positions.of(this.key)) {
      if (incoming) {
        if (isReliable(stream)) channel.reliableInput(stream).resumeAt(position, midParcel, now());
        this.incoming.set(stream, position);
        continue;
      }
      const output = channel.output(stream);
      output.outbox.hasFragmented = midParcel;
      if (output instanceof ReliableOutput) output.resumeNear(position, midParcel, now());
      else this.leaps.set(stream, (output.position = position + BEST_EFFORT_LEAP));
    }
  }

  clear(): void {
    this.incoming.clear();
    this.outgoing.clear();
    this.leaps.clear();
    this.positions.delete(this.key);
  }

  private recordInput(stream: StreamId, input: ReliableInput): void {
    const { position, last } = input.arrived;
    if (!last || position === this.incoming.get(stream)) return;
    const final = last === LOST_MESSAGE ? undefined : decodeMessage(last).submessages.at(-1);
    this.incoming.set(stream, position);
    const midParcel = last === LOST_MESSAGE || (final?.type === "FRAGMENT" && !final.last);
    this.positions.set(this.key, { stream, incoming: true, position, midParcel }, () => {
      input.clearedUpTo = position;
      this.onCleared();
    });
  }
}
