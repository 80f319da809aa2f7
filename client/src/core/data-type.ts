import { ANY_TYPE, XrceError } from "@xrce/protocol";

/** How values become bytes. Writers and readers meet only if their type names agree. */
export interface DataType<T> {
  readonly name: string;
  encode(value: T): Uint8Array;
  decode(bytes: Uint8Array): T;
}

/** The default type, which leaves bytes as they are. Its name matches that of every other type. */
export const RAW: DataType<Uint8Array> = {
  name: ANY_TYPE,
  encode: (bytes) => bytes,
  decode: (bytes) => bytes,
};

/** Encodes a value, and checks the result, since a caller in plain JavaScript can pass anything. */
export function encode<T>(type: DataType<T>, value: T): Uint8Array {
  const bytes = type.encode(value);
  if (bytes instanceof Uint8Array) return bytes;
  const remedy =
    type.name === ANY_TYPE ? "give a type, such as cbor, to send other values" : `mend ${type.name}`;
  throw new XrceError("INVALID_ARGUMENT", `a Uint8Array is needed, not ${typeof bytes}; ${remedy}`);
}
