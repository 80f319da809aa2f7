import type { ControlRequest, UsbHandle } from "./bus.ts";

/**
 * How long closing waits for the transfer under way. Cancelling it could lose a reply, but a hung one must not
 * delay the agent's exit.
 */
const CLOSE_GRACE_MS = 500;

export type Transfer = (request: ControlRequest) => Promise<Uint8Array>;

/** A device's control endpoint, which its users take in turns. */
export class Pipe {
  readonly #handle: UsbHandle;
  readonly #waiting = new Set<() => void>();
  #busy = false;

  constructor(handle: UsbHandle) {
    this.#handle = handle;
  }

  /** Runs `work` with the endpoint to itself, unless `signal` aborts first. */
  async turn<T>(signal: AbortSignal, work: (transfer: Transfer) => Promise<T>): Promise<T> {
    signal.throwIfAborted();
    if (this.#busy) await this.#waitInLine(signal);
    this.#busy = true;
    try {
      signal.throwIfAborted();
      return await work((request) => this.#handle.control(request));
    } finally {
      const [next] = this.#waiting;
      this.#waiting.delete(next);
      if (next) next();
      else this.#busy = false;
    }
  }

  transfer(request: ControlRequest, signal: AbortSignal): Promise<Uint8Array> {
    return this.turn(signal, (transfer) => transfer(request));
  }

  /** Closes the device after the transfers before it, since libusb cannot close one in mid-transfer. */
  close(): Promise<void> {
    const timer = setTimeout(() => this.#handle.cancel(), CLOSE_GRACE_MS);
    return this.turn(new AbortController().signal, () => {
      clearTimeout(timer);
      return this.#handle.close();
    });
  }

  #waitInLine(signal: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        this.#waiting.delete(proceed);
        reject(signal.reason);
      };
      const proceed = (): void => {
        signal.removeEventListener("abort", leave);
        resolve();
      };
      this.#waiting.add(proceed);
      signal.addEventListener("abort", leave, { once: true });
    });
  }
}
