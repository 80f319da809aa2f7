/** An entry point of its own, so that programs without CBOR do not carry the library. */
// This path leaves out cbor-x's native add-on.
import { Encoder } from "cbor-x/encode";
import { messageOf, XrceError } from "./errors.ts";

// CBOR that any decoder reads, without cbor-x's records.
const codec = new Encoder({ useRecords: false, tagUint8Array: false, variableMapSize: true });

/** cbor-x returns views of slabs, which have this size until a large value makes them grow for good. */
const SLAB_BYTES = 8192;

export function encodeCbor(value: unknown): Uint8Array {
  const bytes = codec.encode(value);
  // A small sample that is kept must not keep megabytes alive. A Buffer's own `slice` would not copy.
  return bytes.buffer.byteLength > SLAB_BYTES ? Uint8Array.prototype.slice.call(bytes) : bytes;
}

/** For plain data. The round through JSON drops absent fields, which CBOR would spell out as undefined. */
export function encodeReport(report: object): Uint8Array {
  return encodeCbor(JSON.parse(JSON.stringify(report)));
}

export function decodeCbor(bytes: Uint8Array): unknown {
  try {
    // Without `this`, or the codec would keep the record definitions of every message.
    return codec.decode.call(undefined, bytes);
  } catch (cause) {
    throw new XrceError("MALFORMED", `the data is not CBOR: ${messageOf(cause)}`, { cause });
  }
}

const BREAK = 0xff;
const MAJOR = { bytes: 2, text: 3, array: 4, map: 5, tag: 6 };

/**
 * For bytes from strangers. cbor-x follows any nesting, and tags that let a few bytes stand for a
 * huge value, so this first checks that there are only plain values, times and typed arrays.
 */
export function decodePlainCbor(bytes: Uint8Array, maxDepth = 64): unknown {
  let at = 0;
  const refuse = (reason: string): never => {
    throw new XrceError("MALFORMED", `the CBOR ${reason} at offset ${at}`);
  };
  const skipItem = (depth: number): void => {
    if (at >= bytes.length) refuse("ends early");
    if (depth > maxDepth) throw new XrceError("TOO_LARGE", `the CBOR nests deeper than ${maxDepth} levels`);
    const major = bytes[at] >> 5;
    const info = bytes[at++] & 0x1f;
    if (info === 31) {
      while (bytes[at] !== BREAK) skipItem(depth + 1);
      at++;
      return;
    }
    const argumentEnd = info < 24 ? at : at + (1 << (info - 24));
    if (argumentEnd > bytes.length) refuse("ends early");
    let argument = info < 24 ? info : 0;
    while (at < argumentEnd) argument = argument * 256 + bytes[at++];
    if (major === MAJOR.bytes || major === MAJOR.text) at += argument;
    if (major === MAJOR.tag && !isPlainTag(argument, bytes[at] >> 5)) refuse(`has tag ${argument}`);
    const items =
      major === MAJOR.array ? argument : major === MAJOR.map ? argument * 2 : Number(major === MAJOR.tag);
    for (let item = 0; item < items; item++) skipItem(depth + 1);
  };
  skipItem(0);
  return decodeCbor(bytes);
}

/** A time, or a typed array of bytes. Given a map, cbor-x would take an array's length from it. */
function isPlainTag(tag: number, contentMajor: number): boolean {
  return tag <= 1 || (tag >= 64 && tag <= 87 && contentMajor === MAJOR.bytes);
}
