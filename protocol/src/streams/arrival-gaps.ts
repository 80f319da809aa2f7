/** A longer gap counts only as this much in the average, so that the average recovers quickly after an outage. */
const USUAL_GAP_CAP_MS = 100;
/** The longest gap is taken to be `first` before anything has arrived, and stays between `least` and `most`. */
const LONGEST_GAP_MS = { first: 1000, least: 125, most: 4000 };
const HALF_LIFE_MS = 5000;

/** Measures the time between the messages of one stream, so that a receiver can tell a pause from a loss. */
export class ArrivalGaps {
  #usual = USUAL_GAP_CAP_MS;
  #longest = LONGEST_GAP_MS.first;
  #arrivedAt: number | undefined;

  /** The moving average of the gaps, in milliseconds. */
  get usual(): number {
    return this.#usual;
  }

  /**
   * The longest recent gap, in milliseconds. An old one counts for half as much with every `HALF_LIFE_MS` that
   * passes.
   */
  get longest(): number {
    return this.#longest;
  }

  noteArrival(now: number): void {
    const gap = now - (this.#arrivedAt ?? now);
    this.#arrivedAt = now;
    this.#usual += (Math.min(gap, USUAL_GAP_CAP_MS) - this.#usual) / 8;
    const faded = this.#longest * 0.5 ** (gap / HALF_LIFE_MS);
    this.#longest = Math.min(Math.max(gap, faded, LONGEST_GAP_MS.least), LONGEST_GAP_MS.most);
  }
}
