/**
 * eProsima's C client keeps every fragment of a sample in one of its `history` slots, and loops for
 * ever on a sample that needs one more. It never says how many it has, so we find out by experiment,
 * the first time that a sample needs more than is known to be safe. An experiment borrows a fully
 * acknowledged stream, and spends sequence numbers on harmless fillers.
 */
import { encodeControl, encodeMessage } from "../messages/encode.ts";
import { SUBHEADER_SIZE } from "../messages/header.ts";
import type { StreamId } from "../messages/ids.ts";
import type { Heartbeat } from "../messages/submessage.ts";
import { type Parcel, PARCEL_OVERHEAD } from "./outbox.ts";
import type { Path } from "./path.ts";

/** With only the second of 16 announced messages stored, its slot shows once in every `history` bits. */
const HISTORY_BY_BITMAP = new Map([
  [0x5555, 2],
  [0xdddd, 4],
  [0xfdfd, 8],
  [0xfffd, 16],
]);
const BITMAP_SPAN = 16;
const LARGEST_HISTORY = 256;
const FILLERS_PER_ROUND = 8;
/** A peer that answers this many rounds in some other way is not the C client. */
const MAX_ODD_ROUNDS = 8;

interface Answer {
  readonly first: number;
  readonly missing: number;
}

/** Messages to repeat until the expected answer comes. */
interface Round {
  readonly messages: readonly Uint8Array[];
  expects(answer: Answer): boolean;
  /** Whether the round may end on an unexpected answer. */
  readonly optional: boolean;
}

type Experiment<Result = void> = Generator<Round, Result, Answer>;

export class HistoryProbe {
  atMost = LARGEST_HISTORY;
  deadline = Infinity;
  #experiment: Experiment | undefined;
  #round: Round | undefined;
  #unsent: Uint8Array[] = [];
  #attempts = 0;
  #oddRounds = 0;
  #answered = false;
  #heardAt = 0;
  #firstUnacked = 0;
  #bitmapRead = false;

  constructor(
    private readonly path: Path,
    private readonly stream: StreamId,
    /** Begins as an assumption. */
    public atLeast: number,
    /** For a session that may outlive the agent: fragments left behind a gap would later be read as submessages. */
    readonly oneFragmentAtATime: boolean,
    /** A parcel is not sent, since the peer holds no more than `limit` bytes of data. */
    private readonly onRefused: (parcel: Parcel, limit: number) => void,
  ) {}

  get running(): boolean {
    return this.#round !== undefined;
  }

  refuse(parcel: Parcel): void {
    this.onRefused(parcel, this.atMost * (this.path.capacity - SUBHEADER_SIZE) - PARCEL_OVERHEAD);
  }

  start(next: number, fragments: number, now: number): void {
    this.#firstUnacked = next;
    this.#heardAt = now;
    this.#experiment = this.#bitmapRead
      ? this.#scout(next, 2 ** Math.ceil(Math.log2(fragments)))
      : this.#readBitmap(next);
    this.#advance({ first: next, missing: 0 }, now);
  }

  /** Returns the stream's first unacknowledged number. */
  handleAckNack(first: number, missing: number, now: number): number {
    const answer = { first, missing };
    if (first < this.#firstUnacked || first > this.#firstUnacked + LARGEST_HISTORY) return this.#firstUnacked;
    this.#firstUnacked = first;
    this.#heardAt = now;
    if (!this.#answered) this.#oddRounds++;
    this.#answered = true;
    const round = this.#round!;
    if (round.expects(answer) || (round.optional && this.#oddRounds > MAX_ODD_ROUNDS))
      this.#advance(answer, now);
    return first;
  }

  poll(now: number): Uint8Array | undefined {
    if (now >= this.deadline) {
      this.#unsent = [...this.#round!.messages];
      this.#answered = false;
      this.deadline = now + this.path.backoff(++this.#attempts, now - this.#heardAt);
    }
    return this.#unsent.shift();
  }

  #advance(answer: Answer, now: number): void {
    const step = this.#experiment!.next(answer);
    this.#round = step.done ? undefined : step.value;
    this.#attempts = this.#oddRounds = 0;
    this.deadline = now;
  }

  /** Withholds one message and sends the next, which tells histories up to 16 apart. */
  *#readBitmap(next: number): Experiment {
    const announcement = encodeControl(this.path.address, this.#heartbeat(next, next + BITMAP_SPAN - 1));
    const { missing } = yield {
      messages: [this.filler(next + 1), announcement],
      expects: (answer) => answer.first === next && HISTORY_BY_BITMAP.has(answer.missing),
      optional: true,
    };
    const history = HISTORY_BY_BITMAP.get(missing);
    this.atLeast = history ?? this.atLeast;
    if (history !== BITMAP_SPAN) this.atMost = this.atLeast;
    this.#bitmapRead = true;
    yield* this.#fill(next, next + 2);
  }

  /** Sends a message so far ahead that only this history can store it, and sees whether it was kept. */
  *#scout(next: number, history: number): Experiment {
    const scout = next + history - 1;
    // Kept or not, its arrival makes all 16 messages in view count as missing.
    yield { messages: [this.filler(scout)], expects: ({ missing }) => missing === 0xffff, optional: true };
    const first = yield* this.#fill(next, scout);
    if (first > scout) this.atLeast = history;
    else this.atMost = history / 2;
    yield* this.#fill(first, scout + 1);
  }

  *#fill(from: number, to: number): Experiment<number> {
    while (from < to) {
      const end = Math.min(from + FILLERS_PER_ROUND, to);
      const messages = [];
      for (let sequence = from; sequence < end; sequence++) messages.push(this.filler(sequence));
      from = (yield { messages, expects: ({ first }) => first >= end, optional: false }).first;
    }
    return from;
  }

  /** A harmless message. With `endsFragments` it also ends a run of fragments, for which the client would wait for ever. */
  filler(sequence: number, endsFragments = false): Uint8Array {
    const header = { ...this.path.address, stream: this.stream, sequence };
    // The C client ignores a message with nothing after its headers.
    const lastFragment = { type: "FRAGMENT", last: true, data: new Uint8Array(1) } as const;
    return encodeMessage(header, [endsFragments ? lastFragment : this.#heartbeat(sequence, sequence)]);
  }

  #heartbeat(firstUnacked: number, lastSent: number): Heartbeat {
    return { type: "HEARTBEAT", stream: this.stream, firstUnacked, lastSent };
  }
}
