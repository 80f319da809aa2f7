import { Alarm, now } from "@xrce/common";
import { type Bound, HARD_BOUND } from "./backlog.ts";
import { type Endpoint, historyBound, isLossless } from "./endpoint.ts";
import { Mailbox } from "./mailbox.ts";

/** Past this, a lossless reader holds its lossless writers back. */
const HIGH_WATER: Bound = { samples: 1024, bytes: 1024 * 1024 };

/** A reader that takes nothing for this long stops holding writers back, until it takes something. */
const STALL_TIMEOUT_MS = 10_000;

/** Firmware that has started, or restarted, has asked for the samples of all its readers within this time. */
const START_UP_MS = 15_000;

/** A writer that a reader can hold back. */
export interface Holdable {
  holdFor(reader: Reader): void;
  releaseFrom(reader: Reader): void;
}

/**
 * A mailbox that follows a reader's QoS. When its sink is slow, a lossless reader holds back the writers that can
 * wait, and any other reader drops its oldest samples. docs/delivery.md gives the rules.
 */
export class Reader extends Mailbox {
  readonly role = "reader";
  readonly createdAt = now();
  override readonly wantsLatest: boolean;
  readonly #leave: (reader: Reader) => void;
  readonly #lossless: boolean;
  readonly #bound: Bound;
  readonly #held = new Set<Holdable>();
  readonly #alarm = new Alarm(() => this.#checkProgress());
  #progressAt = 0;
  #stalled = false;
  /**
   * When it was created, or last cleared for a client that had restarted. It is undefined once it has taken a
   * sample.
   */
  #startedAt: number | undefined = now();
  /** Samples that newer ones have displaced, and that no finding has told of yet. */
  #displaced = 0;
  #explanation: string | undefined;

  constructor(
    readonly endpoint: Endpoint,
    leave: (reader: Reader) => void,
  ) {
    super(endpoint.ledger, endpoint.quota);
    this.#leave = leave;
    this.wantsLatest = endpoint.qos.history === "keep-last";
    this.#lossless = isLossless(endpoint.qos);
    this.#bound = historyBound(endpoint.qos, HARD_BOUND);
  }

  /** `writer` is given if it is able and willing to wait for this reader. */
  override offer(sample: Uint8Array, writer?: Holdable): void {
    if (this.pass(sample)) return void (this.#startedAt = undefined);
    if (writer && this.#lossless && !this.#stalled) {
      if (this.backlog.exceeds(HIGH_WATER)) this.#hold(writer);
      return;
    }
    while (this.backlog.exceeds(this.#stalled ? HIGH_WATER : this.#bound)) this.dropOldest();
  }

  override drain(): boolean {
    if (!super.drain()) return false;
    this.#stalled = false;
    this.#startedAt = undefined;
    if (this.#displaced > 0) this.#reportDisplaced();
    if (this.#held.size > 0) {
      if (this.backlog.exceeds(HIGH_WATER)) this.#progressAt = now();
      else this.#releaseAll();
    }
    return true;
  }

  override noteInterest(): void {
    this.#progressAt = now();
  }

  override clear(): void {
    super.clear();
    this.#startedAt = now();
    this.#displaced = 0;
    this.#releaseAll();
  }

  close(): void {
    this.#leave(this);
    this.clear();
    this.#alarm.cancel();
  }

  protected override dropOldest(): void {
    const { maxSampleRate } = this.endpoint;
    if (this.backlog.overQuota) return super.dropOldest();
    this.backlog.shift();
    if (maxSampleRate) {
      this.ledger.drop(
        "rate-limited",
        () => `is sent only the newest ${maxSampleRate} samples a second, as its maxSampleRate says`,
      );
    } else if (this.#stalled) {
      this.ledger.drop(
        "reader-stalled",
        () =>
          `took nothing for ${STALL_TIMEOUT_MS / 1000} s, so writers no longer wait and it loses its oldest samples`,
      );
    } else if (!this.sink && now() - (this.#startedAt ?? -Infinity) < START_UP_MS) {
      this.ledger.count("not-reading");
    } else {
      this.ledger.count("history-full");
      this.#displaced++;
      this.#explanation ??=
        `more than ${this.backlog.length} samples were waiting, so the oldest are dropped; ` +
        "to get them all, raise the depth, or make writer and reader reliable and keep-all";
      // A reader that was being read may belong to a board that has lost power, and a greater depth is no
      // remedy for that. So the finding waits until it takes another sample, which shows that it is only slow.
      if (!this.sink) this.#reportDisplaced();
    }
  }

  #reportDisplaced(): void {
    this.ledger.report("history-full", this.#explanation!, this.#displaced);
    this.#displaced = 0;
  }

  #hold(writer: Holdable): void {
    if (this.#held.size === 0) {
      this.#progressAt = now();
      this.#alarm.ringBy(this.#progressAt + STALL_TIMEOUT_MS);
    }
    this.#held.add(writer);
    writer.holdFor(this);
  }

  #releaseAll(): void {
    for (const writer of this.#held) writer.releaseFrom(this);
    this.#held.clear();
  }

  #checkProgress(): void {
    if (this.#held.size === 0) return;
    this.#stalled = now() >= this.#progressAt + STALL_TIMEOUT_MS;
    if (this.#stalled) this.#releaseAll();
    else this.#alarm.ringBy(this.#progressAt + STALL_TIMEOUT_MS);
  }
}
