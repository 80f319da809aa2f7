import { Alarm, now } from "@xrce/common";

const CHECKS = 3;
const CHECK_INTERVAL_MS = 200;

/**
 * The hard liveliness check of eProsima's agent. After `timeout` milliseconds of silence the client is asked three
 * times, and then given up.
 */
export class Liveliness {
  readonly #timeout: number;
  readonly #check: () => void;
  readonly #expire: () => void;
  readonly #alarm = new Alarm(() => this.#ring());
  #dueAt = 0;
  #checks = 0;

  constructor(timeout: number, check: () => void, expire: () => void) {
    this.#timeout = timeout;
    this.#check = check;
    this.#expire = expire;
    this.heard(now());
  }

  /** Call it for every message from the client. */
  heard(time: number): void {
    this.#checks = 0;
    this.#dueAt = time + this.#timeout;
    this.#alarm.ringBy(this.#dueAt);
  }

  stop(): void {
    this.#alarm.cancel();
  }

  #ring(): void {
    if (now() >= this.#dueAt) {
      if (this.#checks++ === CHECKS) return this.#expire();
      this.#check();
      this.#dueAt = now() + CHECK_INTERVAL_MS;
    }
    this.#alarm.ringBy(this.#dueAt);
  }
}
