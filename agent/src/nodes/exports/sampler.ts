/**
 * Polls a variable, at once and then at intervals. An interval begins when a sample is done, so samples never
 * overlap.
 */
export class Sampler {
  active = false;
  readonly #interval: number;
  readonly #sample: (done: () => void) => void;
  #sampling = false;
  #timer: NodeJS.Timeout | undefined;

  constructor(interval: number, sample: (done: () => void) => void) {
    this.#interval = interval;
    this.#sample = sample;
  }

  start(): void {
    if (this.active) return;
    this.active = true;
    if (!this.#sampling) this.#schedule(0);
  }

  stop(): void {
    this.active = false;
    clearTimeout(this.#timer);
  }

  #schedule(delay: number): void {
    this.#timer = setTimeout(() => {
      this.#sampling = true;
      this.#sample(() => {
        this.#sampling = false;
        if (this.active) this.#schedule(this.#interval);
      });
    }, delay);
  }
}
