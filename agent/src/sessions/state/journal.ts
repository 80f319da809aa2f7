import {
  type Channel,
  decodeMessage,
  isReliable,
  type ReliableInput,
  ReliableOutput,
  type StreamId,
} from "@xrce/protocol";
import { now } from "@xrce/transports";
import type { Positions } from "./positions.ts";

/** How far a stream towards the client may run ahead of its record. */
const OUTGOING_STRIDE = 256;
/** A best-effort stream resumes this far ahead, to be sure of being newer than all that the client has seen. */
const BEST_EFFORT_LEAP = 8192;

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

  constructor(
    private readonly positions: Positions,
    private readonly key: number,
    private readonly onCleared: () => void,
  ) {}

  record(channel: Channel): void {
    for (const [stream, input] of channel.reliableInputs) this.recordInput(stream, input);
    for (const [stream, { position, outbox }] of channel.outputs) {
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
      else output.position = position + BEST_EFFORT_LEAP;
    }
  }

  clear(): void {
    this.incoming.clear();
    this.outgoing.clear();
    this.positions.delete(this.key);
  }

  private recordInput(stream: StreamId, input: ReliableInput): void {
    const { position, last } = input.arrived;
    if (!last || position === this.incoming.get(stream)) return;
    const final = decodeMessage(last).submessages.at(-1);
    this.incoming.set(stream, position);
    const midParcel = final?.type === "FRAGMENT" && !final.last;
    this.positions.set(this.key, { stream, incoming: true, position, midParcel }, () => {
      input.clearedUpTo = position;
      this.onCleared();
    });
  }
}
