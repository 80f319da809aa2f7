import type { StreamId } from "../messages/ids.ts";
import { Outbox, type Parcel } from "./outbox.ts";
import { type Path, unwrap } from "./path.ts";

const BURST_MESSAGES = 16;

export class BestEffortOutput {
  readonly outbox: Outbox;
  private sequence = 0;

  constructor(
    private readonly path: Path,
    stream: StreamId,
  ) {
    this.outbox = new Outbox(path, stream);
  }

  get hasRoom(): boolean {
    return this.outbox.hasRoomIn(this.path.congested ? 1 : BURST_MESSAGES);
  }

  get confirmed(): boolean {
    return this.outbox.length === 0;
  }

  /** The parcel must fit in one message. */
  push(parcel: Parcel): void {
    this.outbox.push(parcel);
  }

  pollData(): Uint8Array | undefined {
    return this.outbox.length > 0 ? this.outbox.nextMessage(this.sequence++) : undefined;
  }
}

export class BestEffortInput {
  private newest: number | undefined;

  /** Accepts only what is newer than everything before it. */
  accept(sequence: number): boolean {
    if (this.newest !== undefined && unwrap(sequence, this.newest) <= this.newest) return false;
    this.newest = sequence;
    return true;
  }
}
