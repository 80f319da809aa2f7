/**
 * aura is the C library for calling devices whose protocols the usb, simpleusb and dummy drivers follow. It writes
 * a list of types as a signature, with one token for each.
 */
import { type Parameter, type ValueType, XrceError } from "@xrce/protocol";

const TOKENS: Partial<Record<string, ValueType>> = {
  1: "u8",
  2: "u16",
  3: "u32",
  4: "u64",
  6: "i8",
  7: "i16",
  8: "i32",
  9: "i64",
  /** In aura this is the handle of a buffer on the host. It is passed on as a plain number. */
  b: "u64",
};

/** Reads an aura signature such as `2s4.6`. Its fields have no names, so they are `prefix` and a number. */
export function parseAuraSignature(signature: string, prefix: string): Parameter[] {
  return Array.from(signature.matchAll(/s([1-9]\d{0,4})\.|[^]/g), ([token, size], index) => {
    const type = size ? { bytes: Number(size) } : TOKENS[token];
    if (type) return [`${prefix}${index}`, type];
    throw new XrceError(
      "MALFORMED",
      `the signature ${JSON.stringify(signature)} has the unknown token "${token}"`,
    );
  });
}
