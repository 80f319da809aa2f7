/** Longer pauses count as this much in the average, so that it recovers quickly. */
const USUAL_PAUSE_CAP_MS = 100;
const LONGEST_PAUSE_MS = { first: 1000, least: 125, most: 4000 };
const HALF_LIFE_MS = 5000;

/** The pauses between the messages of one stream. */
export class Rhythm {
  usualPause = USUAL_PAUSE_CAP_MS;
  /** Of the last while: it fades with time. */
  longestPause = LONGEST_PAUSE_MS.first;
  #arrivedAt: number | undefined;

  arrived(now: number): void {
    const pause = now - (this.#arrivedAt ?? now);
    this.#arrivedAt = now;
    this.usualPause += (Math.min(pause, USUAL_PAUSE_CAP_MS) - this.usualPause) / 8;
    const faded = this.longestPause * 0.5 ** (pause / HALF_LIFE_MS);
    this.longestPause = Math.min(Math.max(pause, faded, LONGEST_PAUSE_MS.least), LONGEST_PAUSE_MS.most);
  }
}
