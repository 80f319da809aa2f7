import { messageOf } from "@xrce/protocol";
import { complain, print, printJson } from "../output.ts";
import { type CaptureLine, parseCaptureLine, type Sender } from "./capture-line.ts";
import { describeMessage, messageToJson } from "./describe.ts";
import { Fragments } from "./fragments.ts";
import { readMessage } from "./read-message.ts";
import { type Framing, Unframer } from "./unframer.ts";

export interface TranscriptOptions {
  readonly json?: boolean;
  readonly framing?: Framing;
  readonly reassemble?: boolean;
}

/** One direction of one conversation. */
interface Side {
  readonly sender: Sender;
  readonly fragments: Fragments;
  readonly unframer?: Unframer;
  lastLine: number;
}

/** Prints the messages in a capture as its lines come, and carries on after what is malformed. */
export class Transcript {
  messages = 0;
  faults = 0;
  readonly #source: string;
  readonly #options: TranscriptOptions;
  #line = 0;
  readonly #sides = new Map<string, Side>();

  /** `source` is put before a line's number in a complaint. */
  constructor(source: string, options: TranscriptOptions) {
    this.#source = source;
    this.#options = options;
  }

  add(text: string): void {
    this.#line++;
    const captured = this.#parse(text);
    if (!captured) return;
    const { bytes, ...sender } = captured;
    const side = this.#sideOf(sender);
    side.lastLine = this.#line;
    if (side.unframer) side.unframer.push(bytes);
    else this.#show(side, bytes);
  }

  end(): void {
    for (const { unframer, lastLine } of this.#sides.values()) {
      if (unframer?.unfinished)
        this.#fault(`the last ${unframer.unfinished} byte(s) make no whole frame`, lastLine);
    }
  }

  #parse(text: string): CaptureLine | undefined {
    try {
      return parseCaptureLine(text);
    } catch (error) {
      return void this.#fault(messageOf(error));
    }
  }

  #sideOf(sender: Sender): Side {
    const key = JSON.stringify(sender);
    const { framing } = this.#options;
    const side: Side = this.#sides.get(key) ?? {
      sender,
      fragments: new Fragments(),
      unframer:
        framing &&
        new Unframer(
          framing,
          (message) => this.#show(side, message),
          (reason) => this.#fault(reason),
        ),
      lastLine: 0,
    };
    this.#sides.set(key, side);
    return side;
  }

  #show({ sender, fragments }: Side, bytes: Uint8Array): void {
    const { json, reassemble, framing } = this.#options;
    const read = readMessage(bytes);
    const message = reassemble ? { ...read, parts: [...read.parts, ...fragments.add(read)] } : read;
    this.messages++;
    if (json) printJson({ line: this.#line, ...sender, ...messageToJson(message) });
    else for (const line of describeMessage(message)) print(directionOf(sender) + line);

    for (const part of message.parts) {
      if (part.type !== "MALFORMED") continue;
      const place = part.offset === undefined ? "reassembled" : `offset ${part.offset}`;
      this.#fault(`${place}: ${part.reason}${framing ? "" : framingHint(bytes)}`);
    }
  }

  #fault(message: string, line = this.#line): void {
    this.faults++;
    complain(`${this.#source}${line}: ${message}`);
  }
}

function directionOf({ client = "client", from }: Sender): string {
  return from ? `${client} ${from === "client" ? "->" : "<-"} agent  ` : "";
}

function framingHint(bytes: Uint8Array): string {
  if (bytes[0] === 0x7e) return "; try --framing serial";
  return (bytes[0] | (bytes[1] << 8)) === bytes.length - 2 ? "; try --framing tcp" : "";
}
