import { headerSize, type SessionAddress } from "../messages/header.ts";
import { MIN_MTU } from "../messages/submessage.ts";
import type { PeerProfile } from "./peer-profile.ts";

const UNMEASURED_TIMEOUT_MS = 100;
/** Timers are no finer than this. */
const MIN_TIMEOUT_MS = 2;
const QUEUEING_MS = 100;

/** What the streams of one session know about the way to their peer. */
export class Path {
  /** The bytes that a message has for submessages. */
  capacity: number;
  /** True while the link has data queued of its own. */
  congested = false;
  resends = 0;
  /** When a message was last seen to be lost, in either direction. */
  lossAt = -Infinity;
  /** Smoothed, and NaN until it has been measured. */
  roundTrip = NaN;
  #deviation = 0;
  #quickest = Infinity;

  constructor(
    readonly address: SessionAddress,
    public mtu: number,
    readonly profile: PeerProfile,
  ) {
    this.capacity = mtu - headerSize(address.sessionId);
  }

  /** For a peer that turns out to take only smaller messages. Nothing may have been sent yet. */
  narrowTo(mtu: number): void {
    this.mtu = Math.min(this.mtu, Math.max(mtu, MIN_MTU));
    this.capacity = this.mtu - headerSize(this.address.sessionId);
  }

  /** How long an answer may take before something counts as lost, estimated as in RFC 6298. */
  get timeout(): number {
    if (Number.isNaN(this.roundTrip)) return UNMEASURED_TIMEOUT_MS;
    return Math.max(this.roundTrip + Math.max(4 * this.#deviation, this.roundTrip / 4), MIN_TIMEOUT_MS);
  }

  /** Whether a message that has been under way this long must be standing in a queue. */
  isLate(age: number): boolean {
    return age > this.#quickest + QUEUEING_MS;
  }

  measure(roundTrip: number): void {
    this.#quickest = Math.min(this.#quickest, roundTrip);
    if (Number.isNaN(this.roundTrip)) {
      this.roundTrip = roundTrip;
      this.#deviation = roundTrip / 2;
      return;
    }
    this.#deviation += (Math.abs(roundTrip - this.roundTrip) - this.#deviation) / 4;
    this.roundTrip += (roundTrip - this.roundTrip) / 8;
  }

  /**
   * The wait after `attempts` unanswered probes. It levels off at half a second while the peer may
   * be back soon, and stretches to ten for one that has long been silent. Probing never stops: a
   * board that only listens would not speak up after a sleep.
   */
  backoff(attempts: number, silentFor: number): number {
    const ceiling = Math.max(this.timeout, Math.min(Math.max(silentFor / 10, 500), 10_000));
    return Math.min(this.timeout * 2 ** attempts, ceiling);
  }
}

/** Streams count messages without end, and the wire has 16 bits: this finds the count nearest to `near`. */
export function unwrap(sequence: number, near: number): number {
  return near + (((sequence - near) << 16) >> 16);
}
