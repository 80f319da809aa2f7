/** This is the only file that uses the socketcan package. */
import { messageOf, XrceError } from "@xrce/protocol";
import { ignore } from "../base-link.ts";
import { loadOnMainThread } from "../optional.ts";
import { type CanFrame, MAX_CAN_ID } from "./frame.ts";

const CAN_EFF_FLAG = 0x8000_0000;
const CAN_RTR_FLAG = 0x4000_0000;

/** The part of socketcan that we use. Its own types are not imported, because it installs only on Linux. */
export interface SocketCan {
  createRawChannelWithOptions(name: string, options: { non_block_send: boolean }): RawChannel;
}

interface RawChannel {
  addListener(event: "onMessage" | "onStopped", listener: (frame: CanFrame) => void): void;
  setRxFilters(filter: { id: number; mask: number }): void;
  setErrorFilters(mask: number): void;
  sendFD(frame: CanFrame & { ext: true }): number;
  start(): void;
  stop(): void;
}

export async function loadSocketCan(): Promise<SocketCan> {
  if (process.platform !== "linux") throw new XrceError("UNSUPPORTED", "CAN FD works only on Linux");
  // eslint-disable-next-line @typescript-eslint/no-unnecessary-type-assertion -- keeps the compiler from resolving it
  return loadOnMainThread("CAN FD", "socketcan", () => import("socketcan" as string) as Promise<SocketCan>);
}

/** A raw socket for data frames with 29-bit ids. It receives those of one id if it is given one, and otherwise all. */
export class CanSocket {
  onFrame: (frame: CanFrame) => void = ignore;
  /** Called when the socket has reported an error, after which it is closed. */
  onError: () => void = ignore;
  #raw: RawChannel | undefined;

  constructor(socketcan: SocketCan, name: string, id?: number) {
    try {
      this.#raw = socketcan.createRawChannelWithOptions(name, { non_block_send: true });
    } catch (cause) {
      const message = `Cannot open ${name} (${messageOf(cause)}); try "modprobe can-raw"`;
      throw new XrceError("LINK_FAILED", message, { cause });
    }
    const mask = CAN_EFF_FLAG + CAN_RTR_FLAG + (id === undefined ? 0 : MAX_CAN_ID);
    this.#raw.setRxFilters({ id: CAN_EFF_FLAG + (id ?? 0), mask });
    this.#raw.setErrorFilters(0);
    this.#raw.addListener("onMessage", (frame) => {
      // What arrived before the filter was set is still in the socket.
      if ("ext" in frame && (id === undefined || frame.id === id)) this.onFrame(frame);
    });
    this.#raw.addListener("onStopped", () => {
      const { onError } = this;
      if (this.#forget()) onError();
    });
    this.#raw.start();
  }

  /** Returns false if the kernel did not take the frame. */
  send({ id, data }: CanFrame): boolean {
    return this.#raw !== undefined && this.#raw.sendFD({ id, data, ext: true }) > 0;
  }

  close(): void {
    this.#forget()?.stop();
  }

  /**
   * Drops every reference to the channel, and returns it. socketcan closes the socket only when the channel is
   * garbage-collected, and it never releases its listeners. So nothing that they refer to may lead to the channel.
   */
  #forget(): RawChannel | undefined {
    const raw = this.#raw;
    this.#raw = undefined;
    this.onFrame = this.onError = ignore;
    // It must not be collected before libuv has closed the handles inside it, late in this turn.
    if (raw) setImmediate(() => setImmediate(() => raw));
    return raw;
  }
}
