/** One line of what `xrce decode` reads: hex, or a trace's `{client, from, hex}`. */
import { fromHex } from "@xrce/protocol";
import { usageError } from "../usage.ts";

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
