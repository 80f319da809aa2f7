import { SerialDecoder, TcpDecoder } from "@xrce/protocol";

export const FRAMINGS = ["serial", "tcp"] as const;
export type Framing = (typeof FRAMINGS)[number];

/** Takes the framing off one sender's bytes, and says where it is broken. */
export class Unframer {
  /** How many bytes have come since the last whole frame. */
  unfinished = 0;
  #offset = 0;
  readonly #decoder: SerialDecoder | TcpDecoder;

  constructor(framing: Framing, onMessage: (message: Uint8Array) => void, onFault: (reason: string) => void) {
    const found = (message: Uint8Array): void => {
      this.unfinished = 0;
      onMessage(message);
    };
    const fault = (reason: string): void => onFault(`offset ${this.#offset}: ${reason}`);
    this.#decoder =
      framing === "tcp"
        ? new TcpDecoder(found, fault)
        : new SerialDecoder(({ message }) => found(message), fault);
  }

  /** Goes byte by byte, since the decoders do not tell where a fault is. */
  push(bytes: Uint8Array): void {
    for (this.#offset = 0; this.#offset < bytes.length; this.#offset++) {
      this.unfinished++;
      this.#decoder.push(bytes.subarray(this.#offset, this.#offset + 1));
    }
  }
}
