import { decodeReassembled, readAnyPayload, type Fragment, NO_BYTES, NO_STREAM } from "@xrce/protocol";
import type { Message, Part } from "./read-message.ts";

const wrap = (sequence: number): number => sequence & 0xffff;
/** Stands for a message after which a submessage starts afresh. */
const BOUNDARY: Fragment = { type: "FRAGMENT", last: true, data: NO_BYTES };

/** Joins the fragments of one sender. An onlooker sees them lost, repeated and out of order. */
export class Fragments {
  /** By stream, then by sequence number. */
  readonly #streams = new Map<number, Map<number, Fragment>>();
  #sawGreeting = false;

  /** Returns the submessages that this message completes. */
  add({ header, parts }: Message): Part[] {
    if (parts.some(({ type }) => type === "CREATE_CLIENT" || type === "STATUS_AGENT")) {
      this.#streams.clear();
      this.#sawGreeting = true;
    }
    if (!header || header.stream === NO_STREAM) return [];
    const { stream, sequence } = header;
    const seen =
      this.#streams.get(stream) ?? new Map([[wrap((this.#sawGreeting ? 0 : sequence) - 1), BOUNDARY]]);
    this.#streams.set(stream, seen);

    const fragment = parts.find((part) => part.type === "FRAGMENT") ?? BOUNDARY;
    if (seen.has(sequence)) return [];
    seen.set(sequence, fragment);
    // Numbers come round again.
    seen.delete(wrap(sequence + 0x8000));
    return [...joinAround(seen, sequence), ...joinAround(seen, wrap(sequence + 1))];
  }
}

function joinAround(seen: Map<number, Fragment>, sequence: number): Part[] {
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
