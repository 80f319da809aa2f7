/** Encodes and decodes payloads as packed C structs, which have no padding, tags or lengths. */
import type { Parameter, ValueType } from "@xrce/protocol";

export type ByteOrder = "little" | "big";

const ACCESSORS = {
  u8: "Uint8",
  i8: "Int8",
  u16: "Uint16",
  i16: "Int16",
  u32: "Uint32",
  i32: "Int32",
  u64: "BigUint64",
  i64: "BigInt64",
  f32: "Float32",
  f64: "Float64",
} as const;

type NumberType = keyof typeof ACCESSORS;

export const NUMBER_TYPES = Object.keys(ACCESSORS) as NumberType[];

export function packedSize(fields: readonly Parameter[]): number {
  return fields.reduce((size, [, type]) => size + sizeOf(type), 0);
}

/** The agent has already checked the values against their types. */
export function pack(fields: readonly Parameter[], values: readonly unknown[], order: ByteOrder): Uint8Array {
  const bytes = new Uint8Array(packedSize(fields));
  const view = new DataView(bytes.buffer);
  let offset = 0;
  for (const [index, [, type]] of fields.entries()) {
    if (typeof type === "object") bytes.set(values[index] as Uint8Array, offset);
    else view[`set${ACCESSORS[type as NumberType]}`](offset, values[index] as never, order === "little");
    offset += sizeOf(type);
  }
  return bytes;
}

/** Surplus bytes are ignored. */
export function unpack(fields: readonly Parameter[], bytes: Uint8Array, order: ByteOrder): unknown[] {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let end = 0;
  return fields.map(([, type]) => {
    const start = end;
    end += sizeOf(type);
    if (typeof type === "object") return bytes.subarray(start, end);
    return view[`get${ACCESSORS[type as NumberType]}`](start, order === "little");
  });
}

/** A method's handler must return a single result as itself, and several as an array. */
export function asResult(values: unknown[]): unknown {
  return values.length === 1 ? values[0] : values;
}

function sizeOf(type: ValueType): number {
  return typeof type === "string" ? Number(type.slice(1)) / 8 : (type as { bytes: number }).bytes;
}
