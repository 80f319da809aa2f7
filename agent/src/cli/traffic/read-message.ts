/** Decodes captured XRCE messages of either direction, for display. */
import {
  align4,
  decodeMessage,
  decodeReassembled,
  type Fragment,
  type Header,
  headerSize,
  type Malformed,
  NO_BYTES,
  NO_STREAM,
  readAnyPayload,
  readHeader,
  SUBHEADER_SIZE,
  type Submessage,
} from "@xrce/protocol";

export type DecodedPart = (Submessage | Malformed) & {
  /** The offset of its first byte in the message. It is absent if the submessage was joined from fragments. */
  readonly offset?: number;
};

export interface DecodedMessage {
  /** It is absent if the message is too short to have a header. */
  readonly header?: Header;
  readonly parts: readonly DecodedPart[];
}

/** Decodes any bytes at all. What is wrong with them becomes a MALFORMED part. */
export function readMessage(bytes: Uint8Array): DecodedMessage {
  const header = readHeader(bytes);
  if (!header) return { parts: [tooFew(bytes.length, "message", 0)] };

  let next = headerSize(header.sessionId);
  const parts: DecodedPart[] = decodeMessage(bytes).submessages.map((submessage) => {
    const offset = next;
    next = align4(offset + SUBHEADER_SIZE + (bytes[offset + 2] | (bytes[offset + 3] << 8)));
    return { ...submessage, offset };
  });
  // eProsima's C client leaves the properties out of CREATE_CLIENT's length, so bytes after one are no fault.
  const stray = parts.at(-1)?.type === "CREATE_CLIENT" ? 0 : bytes.length - next;
  if (stray > 0 && stray < SUBHEADER_SIZE) parts.push(tooFew(stray, "submessage", next));
  return { header, parts };
}

function tooFew(size: number, what: string, offset: number): DecodedPart {
  return { type: "MALFORMED", reason: `${size} byte(s) are too few for a ${what} header`, offset };
}

const wrap = (sequence: number): number => sequence & 0xffff;
/** Marks a sequence number that holds no pending fragment, so that the next one may begin a submessage. */
const BOUNDARY: Fragment = { type: "FRAGMENT", last: true, data: NO_BYTES };

/**
 * Joins the fragments of one sender. Unlike a receiver's stream, it sees them lost, repeated and out of order, and
 * cannot ask for a resend.
 */
export class FragmentJoiner {
  /** What each message held, by stream and then by sequence number. */
  readonly #streams = new Map<number, Map<number, Fragment>>();
  /** If the capture includes the start of the session, streams begin at 0, and else wherever they are first seen. */
  #sawSessionStart = false;

  /** Returns the submessages that this message completes. */
  add({ header, parts }: DecodedMessage): DecodedPart[] {
    if (parts.some(({ type }) => type === "CREATE_CLIENT" || type === "STATUS_AGENT")) {
      this.#streams.clear();
      this.#sawSessionStart = true;
    }
    if (!header || header.stream === NO_STREAM) return [];
    const { stream, sequence } = header;
    const seen =
      this.#streams.get(stream) ?? new Map([[wrap((this.#sawSessionStart ? 0 : sequence) - 1), BOUNDARY]]);
    this.#streams.set(stream, seen);

    const fragment = parts.find((part) => part.type === "FRAGMENT") ?? BOUNDARY;
    if (seen.has(sequence)) return [];
    seen.set(sequence, fragment);
    // Sequence numbers wrap, so the one half a cycle away is forgotten before it is used again.
    seen.delete(wrap(sequence + 0x8000));
    return [...joinAround(seen, sequence), ...joinAround(seen, wrap(sequence + 1))];
  }
}

/** Decodes the run of fragments that includes `sequence`, if all of it has been seen. */
function joinAround(seen: Map<number, Fragment>, sequence: number): DecodedPart[] {
  const continues = (at: number): boolean => seen.get(wrap(at))?.last === false;
  let [first, last] = [sequence, sequence];
  while (continues(last)) last++;
  if ((seen.get(wrap(last)) ?? BOUNDARY) === BOUNDARY) return [];
  while (continues(first - 1)) first--;
  if (!seen.has(wrap(first - 1))) return [];

  const pieces = [];
  for (let at = first; at <= last; at++) {
    pieces.push(seen.get(wrap(at))!.data);
    seen.set(wrap(at), BOUNDARY);
  }
  return [decodeReassembled(Buffer.concat(pieces), readAnyPayload)];
}
