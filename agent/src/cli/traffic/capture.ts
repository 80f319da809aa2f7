/**
 * The input of `xrce decode`. Each line of a capture is hex, or a trace's `{client, from, hex}`, and its bytes are
 * either one message or a piece of a framed stream.
 */
import { fromHex, SerialDecoder, TcpDecoder } from "@xrce/protocol";
import { usageError } from "../usage.ts";

export const FRAMINGS = ["serial", "tcp"] as const;
export type Framing = (typeof FRAMINGS)[number];

export interface Sender {
  readonly client?: string;
  readonly from?: "client" | "agent";
}

export interface CaptureLine extends Sender {
  readonly bytes: Uint8Array;
}

const TRACE_LINE = '{"from": "client", "hex": "8180..."}';

/** Returns undefined for a blank line or a comment. Errors never quote the line, which may hold a secret. */
export function parseCaptureLine(line: string): CaptureLine | undefined {
  if (/^\s*(#|$)/.test(line)) return undefined;
  if (line.includes("\0")) throw usageError("this is binary or UTF-16; give hex in UTF-8, or name the file");
  if (!/^\s*[{[]/.test(line)) return { bytes: parseHex(line) };

  const { client, from, hex } = parseRecord(line);
  if (typeof hex !== "string") throw usageError(`there is no "hex" string; write ${TRACE_LINE}`);
  if (from !== undefined && from !== "client" && from !== "agent")
    throw usageError('"from" must be "client" or "agent"');
  return {
    client: client === undefined || client === null ? undefined : nameOf(client),
    from,
    bytes: parseHex(hex),
  };
}

function nameOf(client: unknown): string {
  return typeof client === "string" ? client : JSON.stringify(client);
}

function parseRecord(line: string): Record<string, unknown> {
  try {
    return JSON.parse(line.trim()) as Record<string, unknown>;
  } catch {
    throw usageError(`this is not JSON; each line must be one whole object, such as ${TRACE_LINE}`);
  }
}

/** Takes bytes as dumps and C arrays write them: `8180`, `81 80`, `81:80` or `0x81, 0x80`. */
function parseHex(text: string): Uint8Array {
  let digits = "";
  for (const [, group] of text.matchAll(/(?:0x)?([^\s,:]+)/gi)) {
    const wrong = /[^\da-f]/iu.exec(group);
    const offset = Math.floor((digits.length + (wrong?.index ?? group.length)) / 2);
    if (wrong) throw usageError(`offset ${offset}: ${JSON.stringify(wrong[0])} is not a hex digit`);
    if (group.length % 2 !== 0)
      throw usageError(`offset ${offset}: half a byte; give two hex digits for each`);
    digits += group;
  }
  return fromHex(digits);
}

/** Takes the framing off one sender's bytes, and reports where it is broken. */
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

  /** Feeds the decoder byte by byte, since it does not tell where a fault is. */
  push(bytes: Uint8Array): void {
    for (this.#offset = 0; this.#offset < bytes.length; this.#offset++) {
      this.unfinished++;
      this.#decoder.push(bytes.subarray(this.#offset, this.#offset + 1));
    }
  }
}
