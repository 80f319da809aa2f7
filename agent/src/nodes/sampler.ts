/** Takes a sample at once and then at intervals. The next is never due before the last has ended. */
export class Sampler {
  active = false;
  private sampling = false;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly interval: number,
    private readonly sample: (done: () => void) => void,
  ) {}

  start(): void {
    if (this.active) return;
    this.active = true;
    if (!this.sampling) this.schedule(0);
  }

  stop(): void {
    this.active = false;
    clearTimeout(this.timer);
  }

  private schedule(delay: number): void {
    this.timer = setTimeout(() => {
      this.sampling = true;
      this.sample(() => {
        this.sampling = false;
        if (this.active) this.schedule(this.interval);
      });
    }, delay);
  }
}
