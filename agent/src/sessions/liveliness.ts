import { Alarm, now } from "@xrce/transports";

const CHECKS = 3;
const CHECK_INTERVAL_MS = 200;

/** Hard liveliness: after a silence the client is asked three times, and then given up. */
export class Liveliness {
  private readonly alarm = new Alarm(() => this.ring());
  private dueAt = 0;
  private checks = 0;

  constructor(
    private readonly timeout: number,
    private readonly check: () => void,
    private readonly expire: () => void,
  ) {
    this.heard(now());
  }

  /** Any message counts as life. */
  heard(time: number): void {
    this.checks = 0;
    this.dueAt = time + this.timeout;
    this.alarm.ringBy(this.dueAt);
  }

  stop(): void {
    this.alarm.cancel();
  }

  private ring(): void {
    if (now() >= this.dueAt) {
      if (this.checks++ === CHECKS) return this.expire();
      this.check();
      this.dueAt = now() + CHECK_INTERVAL_MS;
    }
    this.alarm.ringBy(this.dueAt);
  }
}
