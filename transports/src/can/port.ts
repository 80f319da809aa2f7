import { XrceError } from "@xrce/protocol";
import { ignore } from "../base-link.ts";
import { CLASSIC_FRAME_BYTES, type Frame } from "./frame.ts";
import { inspect } from "./interface.ts";
import { SendQueue } from "./send-queue.ts";
import { CanSocket, type SocketCan } from "./socket.ts";

export const CHECK_INTERVAL_MS = 500;

/** An open CAN FD interface, until it is closed or goes away. */
export class CanPort {
  onFrame: (frame: Frame) => void = ignore;
  onDrain: () => void = ignore;
  /** The bus took nothing for a while, and this many frames were dropped. */
  onStall: (frames: number) => void = ignore;
  onClose: (cause: XrceError) => void = ignore;
  readonly #socket: CanSocket;
  readonly #queue: SendQueue;
  readonly #checks: ReturnType<typeof setInterval>;

  /** Hears one id, or else all. Throws why the interface cannot be used. */
  constructor(socketcan: SocketCan, name: string, id?: number) {
    const index = inspect(name);
    if (index instanceof XrceError) throw index;

    this.#socket = new CanSocket(socketcan, name, id);
    this.#socket.onFrame = (frame) => {
      if (frame.data.length > CLASSIC_FRAME_BYTES) this.onFrame(frame);
    };
    this.#queue = new SendQueue({
      send: (frame) => this.#socket.send(frame),
      drained: () => this.onDrain(),
      stalled: (frames) => this.onStall(frames),
    });

    const lost = (state: number | XrceError): void => {
      const wasReset = new XrceError("LINK_FAILED", `Interface ${name} was reset`);
      this.#release();
      this.onClose(state instanceof XrceError ? state : wasReset);
    };
    this.#socket.onError = () => lost(inspect(name));
    // The socket reports its error only once, and socketcan misses it if a read or a send came first.
    this.#checks = setInterval(() => {
      const state = inspect(name);
      if (state !== index) lost(state);
    }, CHECK_INTERVAL_MS);
  }

  get busy(): boolean {
    return this.#queue.busy;
  }

  /** Returns false if there is no room. */
  send(frame: Frame): boolean {
    return this.#queue.push(frame);
  }

  async close(): Promise<void> {
    this.onFrame = this.onDrain = this.onStall = this.onClose = ignore;
    await this.#queue.flush();
    this.#release();
  }

  #release(): void {
    clearInterval(this.#checks);
    this.#queue.clear();
    this.#socket.close();
  }
}
