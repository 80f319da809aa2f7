import { messageOf } from "@xrce/protocol";
import { print, printError, printJson } from "../output.ts";
import { type CaptureLine, type Framing, parseCaptureLine, type Sender, Unframer } from "./capture.ts";
import { describeMessage, messageToJson } from "./describe.ts";
import { FragmentJoiner, readMessage } from "./read-message.ts";

export interface TranscriptOptions {
  readonly json?: boolean;
  readonly framing?: Framing;
  readonly reassemble?: boolean;
}

/** The state that is kept for each sender, that is, for one direction of one client's traffic. */
interface SenderState {
  readonly sender: Sender;
  readonly fragments: FragmentJoiner;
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
  readonly #senders = new Map<string, SenderState>();

  /** `source` is put before the number of the line in an error message. */
  constructor(source: string, options: TranscriptOptions) {
    this.#source = source;
    this.#options = options;
  }

  add(text: string): void {
    this.#line++;
    const captured = this.#parse(text);
    if (!captured) return;
    const { bytes, ...sender } = captured;
    const state = this.#stateOf(sender);
    state.lastLine = this.#line;
    if (state.unframer) state.unframer.push(bytes);
    else this.#show(state, bytes);
  }

  end(): void {
    for (const { unframer, lastLine } of this.#senders.values()) {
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

  #stateOf(sender: Sender): SenderState {
    const key = JSON.stringify(sender);
    const { framing } = this.#options;
    const state: SenderState = this.#senders.get(key) ?? {
      sender,
      fragments: new FragmentJoiner(),
      unframer:
        framing &&
        new Unframer(
          framing,
          (message) => this.#show(state, message),
          (reason) => this.#fault(reason),
        ),
      lastLine: 0,
    };
    this.#senders.set(key, state);
    return state;
  }

  #show({ sender, fragments }: SenderState, bytes: Uint8Array): void {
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
    printError(`${this.#source}${line}: ${message}`);
  }
}

function directionOf({ client = "client", from }: Sender): string {
  return from ? `${client} ${from === "client" ? "->" : "<-"} agent  ` : "";
}

function framingHint(bytes: Uint8Array): string {
  if (bytes[0] === 0x7e) return "; try --framing serial";
  return (bytes[0] | (bytes[1] << 8)) === bytes.length - 2 ? "; try --framing tcp" : "";
}
