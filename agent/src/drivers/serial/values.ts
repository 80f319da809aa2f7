/** Values on the wire: little-endian and of fixed size, with nothing between them. */
import { decodeCdr, encodeCdr, type Field } from "@xrce/protocol";

const SIZES = { bool: 1, u8: 1, i8: 1, u16: 2, i16: 2, u32: 4, i32: 4, u64: 8, i64: 8, f32: 4, f64: 8 };
const MAX_BLOCK_SIZE = 255;

export type WireType = keyof typeof SIZES | { readonly bytes: number };

export interface WireField extends Field {
  readonly type: WireType;
}

/** Returns undefined for a type that this version of the agent does not know. */
export function parseType(text: string): WireType | undefined {
  if (Object.hasOwn(SIZES, text)) return text as keyof typeof SIZES;
  const bytes = Number(/^bytes\(([1-9]\d*)\)$/.exec(text)?.[1]);
  return bytes <= MAX_BLOCK_SIZE ? { bytes } : undefined;
}

export function sizeOf(fields: readonly WireField[]): number {
  return fields.reduce((sum, { type }) => sum + (typeof type === "string" ? SIZES[type] : type.bytes), 0);
}

// Each value is encoded as CDR on its own, so that no padding is put between them.
export function pack(fields: readonly WireField[], values: readonly unknown[]): Uint8Array {
  return Buffer.concat(fields.map((field, index) => encodeCdr([field], [values[index]])));
}

/** Returns nothing if the size is wrong. */
export function unpack(fields: readonly WireField[], bytes: Uint8Array): unknown[] | undefined {
  if (bytes.length !== sizeOf(fields)) return undefined;
  let offset = 0;
  return fields.flatMap((field) => decodeCdr([field], bytes.subarray(offset, (offset += sizeOf([field])))));
}
