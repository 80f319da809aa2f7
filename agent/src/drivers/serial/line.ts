import { decodeMessage, Queue, SerialDecoder, type SerialFrame, type XrceError } from "@xrce/protocol";
import type { SerialPort } from "@xrce/transports/host";
import {
  type BoardMessage,
  frameForBoard,
  HOST_ADDRESS,
  Kind,
  MAX_MESSAGE_SIZE,
  messageFromBoard,
} from "./message.ts";
import type { SerialOptions } from "./options.ts";

/** What may arrive in place of replies. Each says more about the cause than those before it. */
const SYMPTOMS = ["silence", "noise", "echo", "xrce"] as const;
type Symptom = (typeof SYMPTOMS)[number];

export interface LineListener {
  /**
   * Returns true if the message settled a promise. The next message is then held back until that promise's handlers
   * have run.
   */
  receive(message: BoardMessage): boolean;
  /** A frame was damaged, or there were bytes between frames. */
  noise(reason: string): void;
  gone(cause: XrceError): void;
}

/**
 * An open serial port that carries framed messages. It notes what else arrives, so that it can explain why a board
 * does not answer.
 */
export class SerialLine {
  listener: LineListener | undefined;
  isGone = false;
  readonly #port: SerialPort;
  readonly #options: SerialOptions;
  /**
   * Until the board replies, this only moves forward in `SYMPTOMS`, so that the reason for being offline does not
   * flap.
   */
  #symptom: Symptom = "silence";
  /**
   * Messages that wait while delivery is paused. That is at most what the port delivers in one turn of the event
   * loop.
   */
  readonly #inbox = new Queue<BoardMessage>();
  #paused = false;

  constructor(port: SerialPort, options: SerialOptions) {
    this.#port = port;
    this.#options = options;
    const decoder = new SerialDecoder(this.#takeFrame, this.#takeNoise, MAX_MESSAGE_SIZE);
    port.onData = (bytes) => decoder.push(bytes);
    port.onClose = (cause) => {
      this.isGone = true;
      this.listener?.gone(cause);
    };
  }

  /**
   * If the port refuses the message, that is not reported here. It is noticed later, like a message lost on the
   * wire.
   */
  send(message: BoardMessage): void {
    this.#port.write(frameForBoard(message));
  }

  close(): Promise<void> {
    return this.#port.close();
  }

  explainSilence(): string {
    const { path, baud } = this.#options;
    switch (this.#symptom) {
      case "silence":
        return `the board on ${path} does not answer; check that its firmware uses xrce_node.h at ${baud} baud and keeps polling`;
      case "noise":
        return `the board on ${path} sends only noise; check that its baud rate is ${baud} and that its firmware uses xrce_node.h`;
      case "echo":
        return `${path} echoes what it is sent; check the wiring, and that the board's firmware uses xrce_node.h`;
      case "xrce":
        return `the board on ${path} speaks XRCE; in place of this node, use --listen "serial:${path}?baud=${baud}"`;
    }
  }

  readonly #takeFrame = (frame: SerialFrame): void => {
    const message = messageFromBoard(frame);
    if (!message) return this.#note(symptomOf(frame));
    if (message.kind === Kind.REPLY) this.#symptom = "silence";
    this.#inbox.push(message);
    this.#deliver();
  };

  readonly #takeNoise = (reason: string): void => {
    this.#note("noise");
    this.listener?.noise(reason);
  };

  /**
   * A reply takes effect through a promise, but a notice at once. Delivery pauses after a reply, or the value that
   * was read would overwrite a newer one from the notice that follows it.
   */
  #deliver(): void {
    while (!this.#paused && this.#inbox.length > 0) {
      const message = this.#inbox.shift()!;
      this.#paused = this.listener?.receive(message) ?? false;
      if (this.#paused) setImmediate(this.#resume);
    }
  }

  readonly #resume = (): void => {
    this.#paused = false;
    this.#deliver();
  };

  #note(symptom: Symptom): void {
    if (SYMPTOMS.indexOf(symptom) > SYMPTOMS.indexOf(this.#symptom)) this.#symptom = symptom;
  }
}

function symptomOf({ source, message }: SerialFrame): Symptom {
  if (source === HOST_ADDRESS) return "echo";
  try {
    return decodeMessage(message).submessages.some(({ type }) => type !== "MALFORMED") ? "xrce" : "noise";
  } catch {
    return "noise";
  }
}
