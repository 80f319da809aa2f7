import {
  align4,
  decodeMessage,
  type Header,
  headerSize,
  type Malformed,
  readHeader,
  SUBHEADER_SIZE,
  type Submessage,
} from "@xrce/protocol";

export type Part = (Submessage | Malformed) & {
  /** Of its first byte in the message. Absent if it was joined from fragments. */
  readonly offset?: number;
};

export interface Message {
  /** Absent if the message is too short for one. */
  readonly header?: Header;
  readonly parts: readonly Part[];
}

/** Decodes any bytes at all. What is wrong with them becomes a MALFORMED part. */
export function readMessage(bytes: Uint8Array): Message {
  const header = readHeader(bytes);
  if (!header) return { parts: [tooFew(bytes.length, "message", 0)] };

  let next = headerSize(header.sessionId);
  const parts: Part[] = decodeMessage(bytes).submessages.map((submessage) => {
    const offset = next;
    next = align4(offset + SUBHEADER_SIZE + (bytes[offset + 2] | (bytes[offset + 3] << 8)));
    return { ...submessage, offset };
  });
  // The C client leaves CREATE_CLIENT's properties out of its length.
  const stray = parts.at(-1)?.type === "CREATE_CLIENT" ? 0 : bytes.length - next;
  if (stray > 0 && stray < SUBHEADER_SIZE) parts.push(tooFew(stray, "submessage", next));
  return { header, parts };
}

function tooFew(size: number, what: string, offset: number): Part {
  return { type: "MALFORMED", reason: `${size} byte(s) are too few for a ${what} header`, offset };
}
