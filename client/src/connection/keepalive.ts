const CHECK_INTERVAL_MS = 1000;

/**
 * Pings the agent at every second check, and at every check once it has fallen silent, and gives it up after too long a
 * silence. It counts checks and not time, so that a process that was suspended does not take its own pause for the
 * agent's silence.
 */
export class Keepalive {
  readonly #timer: ReturnType<typeof setInterval>;
  #silentChecks = 0;

  constructor(maxSilentChecks: number, ping: () => void, giveUp: () => void) {
    let checks = 0;
    this.#timer = setInterval(() => {
      if (++this.#silentChecks > maxSilentChecks) giveUp();
      else if (++checks % 2 === 0 || this.#silentChecks > 2) ping();
    }, CHECK_INTERVAL_MS);
  }

  /** Any message of the session shows that the agent is there. */
  heard(): void {
    this.#silentChecks = 0;
  }

  stop(): void {
    clearInterval(this.#timer);
  }
}
