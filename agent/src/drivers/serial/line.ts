import { decodeMessage, Queue, SerialDecoder, type SerialFrame, type XrceError } from "@xrce/protocol";
import type { SerialPort } from "@xrce/transports/host";
import {
  frameForBoard,
  HOST_ADDRESS,
  Kind,
  MAX_MESSAGE_SIZE,
  type Message,
  messageFromBoard,
} from "./message.ts";
import type { SerialOptions } from "./options.ts";

/** What may be heard in place of replies, the most telling last. */
const SYMPTOMS = ["silence", "noise", "echo", "xrce"] as const;
type Symptom = (typeof SYMPTOMS)[number];

export interface LineListener {
  /** Returns true if the message settled a promise, whose effects must come before the next message's. */
  receive(message: Message): boolean;
  /** A frame was damaged, or there were bytes between frames. */
  noise(reason: string): void;
  gone(cause: XrceError): void;
}

/** An open port that carries messages, and that can say why none come. */
export class Line {
  listener: LineListener | undefined;
  isGone = false;
  readonly #port: SerialPort;
  readonly #options: SerialOptions;
  /** It only grows more telling until the board replies, so that the offline reason holds still. */
  #symptom: Symptom = "silence";
  /** Holds at most what the port delivers in one turn of the event loop. */
  readonly #inbox = new Queue<Message>();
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

  /** A message that the port refuses is as good as lost on the wire, which is noticed in the same way. */
  send(message: Message): void {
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

  /** Without the pause, a variable's new value could be overwritten by the reply that came before it. */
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
