import { afterTurn, Alarm, now } from "@xrce/common";
import { Queue, type XrceError } from "@xrce/protocol";
import type { Link } from "@xrce/transports";

/** The most messages that wait. Like a socket's buffer, the inbox drops what arrives while it is full. */
const CAPACITY = 1024;

/** Holds a link's messages until a run call asks for them. */
export class Inbox {
  closedBy: XrceError | undefined;
  readonly #messages = new Queue<Uint8Array>();
  readonly #alarm = new Alarm(() => this.#wake?.());
  #wake: (() => void) | undefined;

  constructor(link: Link) {
    link.onMessage = (message) => {
      if (this.#messages.length < CAPACITY) this.#messages.push(message);
      this.#wake?.();
    };
    link.onDrain = () => this.#wake?.();
    link.onClose = (cause) => {
      this.closedBy = cause;
      this.#wake?.();
    };
  }

  get isEmpty(): boolean {
    return this.#messages.length === 0;
  }

  take(): Uint8Array | undefined {
    return this.#messages.shift();
  }

  /** Resolves when something happens on the link, or by `deadline`. It always lets I/O have a turn. */
  wait(deadline: number): Promise<void> {
    return new Promise((resolve) => {
      this.#wake = resolve;
      if (deadline <= now() || this.closedBy) afterTurn(resolve);
      else this.#alarm.ringBy(deadline);
    });
  }

  /** Call it at the end of a run, so that no timer keeps the process alive. */
  stopWaiting(): void {
    this.#wake = undefined;
    this.#alarm.cancel();
  }
}
