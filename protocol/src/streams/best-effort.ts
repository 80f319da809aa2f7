import type { StreamId } from "../messages/ids.ts";
import { Outbox, type Outgoing, type Parcel } from "./outbox.ts";
import { type Path, unwrap } from "./path.ts";

const BURST_MESSAGES = 16;
/** So many messages in rising order over so long, all too old, mean that `newest` was a stray. */
const STRAY_PROOF = { messages: 5, milliseconds: 500 };

export class BestEffortOutput {
  readonly outbox: Outbox;
  /** The number of the next message. */
  position = 0;

  constructor(
    private readonly path: Path,
    stream: StreamId,
  ) {
    this.outbox = new Outbox(path, stream);
  }

  get hasRoom(): boolean {
    return this.outbox.hasRoomIn(this.path.congested ? 1 : BURST_MESSAGES);
  }

  get hasRoomForLatest(): boolean {
    return this.hasRoom;
  }

  get confirmed(): boolean {
    return this.outbox.length === 0;
  }

  /** The parcel must fit in one message. */
  push(parcel: Parcel): void {
    this.outbox.push(parcel);
  }

  pollData(): Outgoing | undefined {
    return this.outbox.length > 0 ? this.outbox.nextMessage(this.position++) : undefined;
  }
}

export class BestEffortInput {
  #newest: number | undefined;
  #refused: { since: number; count: number; latest: number } | undefined;

  /** Accepts only what is newer than everything before it. */
  accept(sequence: number, now: number): boolean {
    const isNew = this.#newest === undefined || unwrap(sequence, this.#newest) > this.#newest;
    if (!isNew && !this.#provesStray(sequence, now)) return false;
    this.#newest = sequence;
    this.#refused = undefined;
    return true;
  }

  /** A late message of the client's previous session would otherwise shut out thousands of this one's. */
  #provesStray(sequence: number, now: number): boolean {
    const refused = this.#refused;
    if (!refused || unwrap(sequence, refused.latest) < refused.latest) {
      this.#refused = { since: now, count: 1, latest: sequence };
      return false;
    }
    if (sequence !== refused.latest) refused.count++;
    refused.latest = sequence;
    return refused.count >= STRAY_PROOF.messages && now - refused.since >= STRAY_PROOF.milliseconds;
  }
}
