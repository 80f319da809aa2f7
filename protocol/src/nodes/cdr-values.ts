/** Lays values out in little-endian CDR, as an IDL struct of the same fields would be. */
import { fromHex, toHex } from "../bytes.ts";
import { CdrReader, CdrWriter } from "../cdr.ts";
import { XrceError } from "../errors.ts";
import type { Field, ValueType } from "./value-type.ts";

/**
 * How many surplus bytes may follow the values. DDS pads a sample to a multiple of four, and an empty IDL struct
 * has one byte.
 */
const MAX_PADDING = 3;
const GUID_SIZE = 16;

/** The values must conform to the fields. */
export function encodeCdr(fields: readonly Field[], values: readonly unknown[]): Uint8Array {
  const writer = new CdrWriter();
  fields.forEach(({ type }, index) => writeValue(writer, type, values[index]));
  return writer.finish();
}

export function decodeCdr(fields: readonly Field[], bytes: Uint8Array): unknown[] {
  const reader = new CdrReader(bytes);
  const values = fields.map(({ type }) => readValue(reader, type));
  // Only zeros are accepted as padding. Anything else is probably the high bytes of a number that is wider than
  // declared.
  if (reader.remaining > MAX_PADDING || bytes.subarray(reader.offset).some((byte) => byte !== 0)) {
    throw new XrceError("MALFORMED", `${bytes.length} bytes were sent where ${reader.offset} belong`);
  }
  return values;
}

function writeValue(writer: CdrWriter, type: ValueType, value: unknown): void {
  if (type === "bytes") {
    writer.u32((value as Uint8Array).length).bytes(value as Uint8Array);
  } else if (type === "time") {
    writer.i64(BigInt((value as Date).getTime()));
  } else if (type === "guid") {
    writer.bytes(fromHex((value as string).replaceAll("-", "")));
  } else if (typeof type === "string") {
    writer[type](value as never);
  } else if ("bytes" in type) {
    writer.bytes(value as Uint8Array);
  } else if ("enum" in type) {
    writer.u32(type.enum.indexOf(value as string));
  } else if ("array" in type) {
    if (type.length === undefined) writer.u32((value as unknown[]).length);
    for (const item of value as unknown[]) writeValue(writer, type.array, item);
  } else {
    for (const [name, fieldType] of Object.entries(type.struct)) {
      writeValue(writer, fieldType, (value as Record<string, unknown>)[name]);
    }
  }
}

function readValue(reader: CdrReader, type: ValueType): unknown {
  if (type === "bytes") return reader.bytes(reader.u32());
  if (type === "time") return new Date(Number(reader.i64()));
  if (type === "guid")
    return toHex(reader.bytes(GUID_SIZE)).replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
  if (typeof type === "string") return reader[type]();
  if ("bytes" in type) return reader.bytes(type.bytes);
  if ("enum" in type) {
    const index = reader.u32();
    return type.enum[index] ?? index;
  }
  if ("array" in type) {
    const readItem = (): unknown => readValue(reader, type.array);
    return type.length === undefined
      ? reader.sequence(readItem)
      : Array.from({ length: type.length }, readItem);
  }
  return Object.fromEntries(
    Object.entries(type.struct).map(([name, field]) => [name, readValue(reader, field)]),
  );
}
