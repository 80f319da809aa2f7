const CHECK_INTERVAL_MS = 1000;
const MAX_SILENT_CHECKS = 10;

/** Pings a silent agent, and gives it up in the end. It counts pings, not time, so a suspended process is forgiven. */
export class Keepalive {
  private readonly timer: ReturnType<typeof setInterval>;
  private silentChecks = 0;

  constructor(ping: () => void, giveUp: () => void) {
    this.timer = setInterval(() => {
      if (++this.silentChecks > MAX_SILENT_CHECKS) giveUp();
      else if (this.silentChecks > 1) ping();
    }, CHECK_INTERVAL_MS);
  }

  heard(): void {
    this.silentChecks = 0;
  }

  stop(): void {
    clearInterval(this.timer);
  }
}
