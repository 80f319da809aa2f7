/** The two encodings of the wire contract. */
import {
  callStatusOf,
  CBOR_TYPE,
  conformAll,
  decodeCdr,
  describeFields,
  encodeCdr,
  type Field,
  messageOf,
  XrceError,
} from "@xrce/protocol";
import { decodePlainCbor, encodeCbor } from "@xrce/protocol/cbor";
import { NodeFault } from "./node-fault.ts";

export interface Encoding {
  /** For requests. */
  decodeList(fields: readonly Field[], bytes: Uint8Array, maxDepth: number): unknown;
  /** For replies. */
  encodeList(fields: readonly Field[], values: readonly unknown[]): Uint8Array;
  /** For the samples of events and variables. */
  encodeRecord(fields: readonly Field[], record: object): Uint8Array;
}

export const CBOR: Encoding = {
  decodeList: (_, bytes, maxDepth) => (bytes.length === 0 ? [] : decodePlainCbor(bytes, maxDepth)),
  encodeList: (_, values) => encodeCbor(values),
  encodeRecord: (_, record) => encodeCbor(record),
};

export const CDR: Encoding = {
  decodeList: decodeCdr,
  encodeList: encodeCdr,
  encodeRecord: (fields, record) =>
    encodeCdr(
      fields,
      fields.map(({ name }) => (record as Record<string, unknown>)[name]),
    ),
};

export function encodingFor(typeName: string): Encoding {
  return typeName === CBOR_TYPE ? CBOR : CDR;
}

const STATUS: Field = { name: "status", type: "u32" };
const MESSAGE: Field = { name: "message", type: "string" };
/** Short enough for a reply to fit in one message of a default client. */
const LONGEST_MESSAGE = 400;

export function decodeArguments(
  encoding: Encoding,
  fields: readonly Field[],
  bytes: Uint8Array,
  name: string,
  maxDepth: number,
): unknown[] {
  let values;
  try {
    values = encoding.decodeList(fields, bytes, maxDepth);
  } catch (error) {
    throw new XrceError(
      "INVALID_ARGUMENT",
      `${name} takes (${describeFields(fields)}), but ${messageOf(error)}`,
      { cause: error },
    );
  }
  return conformAll(fields, values, name);
}

export function encodeSuccess(
  encoding: Encoding,
  fields: readonly Field[],
  results: readonly unknown[],
): Uint8Array {
  return encoding.encodeList([STATUS, ...fields], [0, ...results]);
}

export function encodeFailure(encoding: Encoding, error: unknown): Uint8Array {
  // A node's own mistake is not the caller's wrong argument.
  const code = error instanceof NodeFault ? undefined : (error as { code?: unknown } | undefined)?.code;
  const message = messageOf(error)
    .slice(0, LONGEST_MESSAGE)
    .replace(/[\0\p{Cs}]/gu, "\ufffd");
  return encoding.encodeList([STATUS, MESSAGE], [callStatusOf(code), message]);
}
