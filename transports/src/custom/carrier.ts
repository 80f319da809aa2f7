import { encodeSerialFrame, SerialDecoder } from "@xrce/protocol";
import { QUEUE_FULL, tooLarge } from "../limits.ts";
import type { TransportFault } from "../link.ts";
import { WriteQueue } from "../write-queue.ts";

/** The stock client gives both ends of a custom transport this frame address. */
const FRAME_ADDRESS = 0;

export interface Medium {
  framing: boolean;
  mtu: number;
  write(bytes: Uint8Array): void | Promise<void>;
}

export interface CarrierEvents {
  message: (message: Uint8Array) => void;
  drained: () => void;
  failed: (error: unknown) => void;
  fault: (kind: TransportFault, detail: string) => void;
}

/** Turns a user's medium into messages to and from one far end. */
export class Carrier {
  readonly #medium: Medium;
  readonly #events: CarrierEvents;
  readonly #queue: WriteQueue;
  readonly #decoder: SerialDecoder;
  #remoteAddress = FRAME_ADDRESS;
  #closed = false;

  constructor(medium: Medium, events: CarrierEvents) {
    this.#medium = medium;
    this.#events = events;
    const write = (chunks: Uint8Array[]): Promise<void> => this.#write(chunks);
    this.#queue = new WriteQueue({ write, drained: events.drained, failed: events.failed }, medium.mtu);
    this.#decoder = new SerialDecoder(
      ({ source, destination, message }) => {
        if (destination !== FRAME_ADDRESS)
          return events.fault("framing", `a frame for address ${destination}`);
        this.#remoteAddress = source;
        events.message(message);
      },
      (reason) => events.fault("framing", reason),
    );
  }

  get busy(): boolean {
    return this.#queue.busy;
  }

  receive(bytes: Uint8Array): void {
    const copy = new Uint8Array(bytes);
    if (this.#medium.framing) this.#decoder.push(copy);
    else this.#events.message(copy);
  }

  send(message: Uint8Array): void {
    const { framing, mtu } = this.#medium;
    if (message.length > mtu)
      return this.#events.fault("send-failed", `${tooLarge(message, mtu)}; raise mtu`);
    const bytes = framing
      ? encodeSerialFrame({ source: FRAME_ADDRESS, destination: this.#remoteAddress, message })
      : message;
    if (!this.#queue.push(bytes)) this.#events.fault("send-queue-full", QUEUE_FULL);
  }

  async close(): Promise<void> {
    await this.#queue.close();
    this.#closed = true;
  }

  async #write(chunks: Uint8Array[]): Promise<void> {
    for (const chunk of chunks) {
      if (this.#closed) return;
      try {
        await this.#medium.write(chunk);
      } catch (error) {
        this.#events.failed(error);
      }
    }
  }
}
