const CHECK_INTERVAL_MS = 1000;

/**
 * Pings the agent, which also shows whether it still has our session, and gives it up after a
 * silence. It counts checks, not time, so a process that was suspended is forgiven.
 */
export class Keepalive {
  readonly #timer: ReturnType<typeof setInterval>;
  #silentChecks = 0;

  constructor(patience: number, ping: () => void, giveUp: () => void) {
    let checks = 0;
    this.#timer = setInterval(() => {
      if (++this.#silentChecks > patience) giveUp();
      else if (++checks % 2 === 0 || this.#silentChecks > 2) ping();
    }, CHECK_INTERVAL_MS);
  }

  heard(): void {
    this.#silentChecks = 0;
  }

  stop(): void {
    clearInterval(this.#timer);
  }
}
