import { encodeControl } from "../messages/encode.ts";
import type { StreamId } from "../messages/ids.ts";
import type { Heartbeat } from "../messages/submessage.ts";
import { type Path, unwrap } from "./path.ts";
import { Reassembly } from "./reassembly.ts";
import { WINDOW } from "./reliable-output.ts";
import { Rhythm } from "./rhythm.ts";

/** After this much quiet the sender is taken to be idle, and is left alone. */
const LAST_REMINDER_MS = 10_000;
/** For this long after a loss, the next is expected. */
const LOSS_MEMORY_MS = 5000;

/** The receiving half of a reliable stream. It acknowledges a message once that has been taken. */
export class ReliableInput {
  readonly reassembly: Reassembly;
  /** While anything is in here no message is taken, so the sender's window fills. */
  readonly holds = new Set<object>();
  /** When to ask again, unprompted. */
  deadline = Infinity;
  private next = 0;
  /** One past the newest message that the sender is known to have sent. */
  private announced = 0;
  /** Messages from `next` on, each at its sequence number modulo the window. */
  private readonly slots: (Uint8Array | undefined)[];
  private ackDue = false;
  /** The gap that was last reported. Every report makes the C client resend its whole window. */
  private reported = -1;
  private reminders = 0;
  private readonly rhythm = new Rhythm();

  constructor(
    private readonly path: Path,
    private readonly stream: StreamId,
    maxSubmessageSize: number,
    private readonly window = WINDOW,
  ) {
    this.reassembly = new Reassembly(maxSubmessageSize);
    this.slots = new Array<undefined>(window).fill(undefined);
  }

  handleMessage(wireSequence: number, message: Uint8Array, now: number): void {
    this.rhythm.arrived(now);
    this.ackDue = true;
    const sequence = unwrap(wireSequence, this.next);
    if (sequence < this.next) return;
    this.announce(sequence);
    if (sequence < this.next + this.window) this.slots[sequence % this.window] ??= message;
  }

  handleHeartbeat({ firstUnacked, lastSent }: Heartbeat): void {
    const first = unwrap(firstUnacked, this.next);
    if (first > this.next) {
      // The sender no longer has what we wait for.
      for (let gone = this.next; gone < Math.min(first, this.next + this.window); gone++) {
        this.slots[gone % this.window] = undefined;
      }
      this.reassembly.abandon();
      this.next = first;
    }
    this.announce(unwrap(lastSent, this.next));
    this.ackDue = true;
    this.reported = -1;
  }

  /** The next message in order, if it is here and nothing holds the stream. */
  take(): Uint8Array | undefined {
    const slot = this.next % this.window;
    const message = this.slots[slot];
    if (!message || this.holds.size > 0) return undefined;
    this.slots[slot] = undefined;
    this.next++;
    this.ackDue = true;
    this.reminders = 0;
    return message;
  }

  /**
   * With `guessLoss`, a pause in the traffic draws a request for the next message. That is for the
   * C client, which sends no heartbeat while it is polled fast, and would never repair a lost tail.
   */
  pollControl(now: number, guessLoss: boolean): Uint8Array | undefined {
    const reminding = now >= this.deadline;
    if (!this.ackDue && !reminding) return undefined;
    const guessing = guessLoss && this.holds.size === 0;
    const gaps = this.missing();
    const missing = gaps | (guessing && !this.ackDue ? 1 : 0);
    if (gaps !== 0) this.path.lossAt = now;
    this.ackDue = false;
    if (missing !== 0 && this.reported === this.next && !reminding) return undefined;
    this.reported = missing === 0 ? -1 : this.next;

    if (reminding) this.reminders++;
    const patience = this.patience(now) * 2 ** this.reminders;
    this.deadline = (missing !== 0 || guessing) && patience < LAST_REMINDER_MS ? now + patience : Infinity;
    return encodeControl(this.path.address, {
      type: "ACKNACK",
      stream: this.stream,
      firstUnacked: this.next,
      missing,
    });
  }

  /**
   * Under loss, a little more than the usual pause: on a slow line the next message may simply be
   * under way. Otherwise more than the longest, since firmware that waits for silence before it
   * writes again would be held up by each reminder.
   */
  private patience(now: number): number {
    const lossy = now - this.path.lossAt < LOSS_MEMORY_MS;
    return Math.max(this.path.timeout, lossy ? 3 * this.rhythm.usualPause : 2 * this.rhythm.longestPause);
  }

  private announce(sequence: number): void {
    this.announced = Math.max(this.announced, Math.min(sequence + 1, this.next + this.window));
  }

  private missing(): number {
    let bits = 0;
    for (let i = 0; i < Math.min(this.announced - this.next, WINDOW); i++) {
      if (!this.slots[(this.next + i) % this.window]) bits |= 1 << i;
    }
    return bits;
  }
}
