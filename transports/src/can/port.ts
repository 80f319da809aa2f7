import { XrceError } from "@xrce/protocol";
import { ignore } from "../base-link.ts";
import { type CanFrame, CLASSIC_FRAME_BYTES } from "./frame.ts";
import { inspectInterface } from "./interface.ts";
import { CanSendQueue } from "./send-queue.ts";
import { CanSocket, type SocketCan } from "./socket.ts";

export const CHECK_INTERVAL_MS = 500;

/** An open CAN FD interface, until it is closed or goes away. */
export class CanPort {
  onFrame: (frame: CanFrame) => void = ignore;
  onDrain: () => void = ignore;
  /** Called when the bus has taken nothing for a while, with the number of frames that were dropped. */
  onStall: (frames: number) => void = ignore;
  onClose: (cause: XrceError) => void = ignore;
  readonly #socket: CanSocket;
  readonly #queue: CanSendQueue;
  readonly #checks: ReturnType<typeof setInterval>;

  /** Receives the frames with `id`, or all frames without one. Throws if the interface cannot be used. */
  constructor(socketcan: SocketCan, name: string, id?: number) {
    const index = inspectInterface(name);
    if (index instanceof XrceError) throw index;

    this.#socket = new CanSocket(socketcan, name, id);
    this.#socket.onFrame = (frame) => {
      if (frame.data.length > CLASSIC_FRAME_BYTES) this.onFrame(frame);
    };
    this.#queue = new CanSendQueue({
      send: (frame) => this.#socket.send(frame),
      drained: () => this.onDrain(),
      stalled: (frames) => this.onStall(frames),
    });

    const lost = (state: number | XrceError): void => {
      const wasReset = new XrceError("LINK_FAILED", `Interface ${name} was reset`);
      this.#release();
      this.onClose(state instanceof XrceError ? state : wasReset);
    };
    this.#socket.onError = () => lost(inspectInterface(name));
    // A socket reports its error only once, and socketcan misses it if a read or a send came first. So the interface
    // is also polled.
    this.#checks = setInterval(() => {
      const state = inspectInterface(name);
      if (state !== index) lost(state);
    }, CHECK_INTERVAL_MS);
  }

  get busy(): boolean {
    return this.#queue.busy;
  }

  /** Returns false if there is no room. */
  send(frame: CanFrame): boolean {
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
