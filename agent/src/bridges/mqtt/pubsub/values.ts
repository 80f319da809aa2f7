/**
 * Encodes the values of nodes in OPC UA's JSON. OPC UA needs a name for the type of a structure, and nodes give none,
 * so the `path` of the variable or field that holds it serves as that name.
 */
import {
  messageOf,
  NODES,
  type Quality,
  type Reading,
  type ScalarType,
  valueToJson,
  type ValueType,
} from "@xrce/protocol";
import type { Ledger } from "../../../status/diagnostics.ts";
import type { Edition } from "./editions.ts";
import type { FieldPlan } from "./plan.ts";

/** The ids of OPC UA's built-in types. */
export const BUILT_IN = {
  bool: 1,
  i8: 2,
  u8: 3,
  i16: 4,
  u16: 5,
  i32: 6,
  u32: 7,
  i64: 8,
  u64: 9,
  f32: 10,
  f64: 11,
  string: 12,
  time: 13,
  guid: 14,
  bytes: 15,
  structure: 22,
  variant: 24,
} as const satisfies Record<ScalarType | "structure" | "variant", number>;

/** The OPC UA status codes that the bridge uses. */
export const STATUS = {
  good: 0,
  uncertain: 0x4000_0000,
  bad: 0x8000_0000,
  badEncodingError: 0x8006_0000,
  badWaitingForInitialData: 0x8032_0000,
  badNotFound: 0x803e_0000,
} as const satisfies Record<Quality, number> & Record<string, number>;

/** The first and the last year that OPC UA's DateTime can hold. */
const YEARS = [1601, 9999];

export function isArrayType(type: ValueType): type is Extract<ValueType, { array: ValueType }> {
  return typeof type === "object" && "array" in type;
}

/**
 * The id of the built-in type, which for an array is that of its items. An array of arrays is encoded as an array of
 * variants, because a matrix cannot be ragged and readers of 1.04 disagree on its form.
 */
export function builtInOf(type: ValueType): number {
  if (typeof type === "string") return BUILT_IN[type];
  if (isArrayType(type)) return isArrayType(type.array) ? BUILT_IN.variant : builtInOf(type.array);
  return "struct" in type ? BUILT_IN.structure : "enum" in type ? BUILT_IN.string : BUILT_IN.bytes;
}

/** Throws if OPC UA cannot hold the value. */
export function dataValueOf(edition: Edition, type: ValueType, path: string, reading: Reading): object {
  const { value, quality, timestamp } = reading;
  return edition.dataValue(variantOf(edition, type, path, value), STATUS[quality], dateTimeOf(timestamp));
}

/** Throws if OPC UA cannot hold the value. */
export function variantOf(edition: Edition, type: ValueType, path: string, value: unknown): object {
  const builtIn = builtInOf(type);
  const body = bodyOf(edition, type, path, value);
  if (builtIn !== BUILT_IN.structure) return edition.variant(builtIn, body);
  const wrap = (fields: unknown): object => edition.extensionObject(path, fields as object);
  return edition.variant(builtIn, Array.isArray(body) ? body.map(wrap) : wrap(body));
}

function bodyOf(edition: Edition, type: ValueType, path: string, value: unknown): unknown {
  if (value instanceof Uint8Array) return Buffer.from(value).toString("base64");
  if (value instanceof Date) return dateTimeOf(value);
  if (isArrayType(type)) {
    const itemOf = isArrayType(type.array) ? variantOf : bodyOf;
    return (value as unknown[]).map((item) => itemOf(edition, type.array, path, item));
  }
  if (typeof type === "string" || !("struct" in type)) return valueToJson(type, value);
  const record = value as Record<string, unknown>;
  return Object.fromEntries(
    Object.entries(type.struct).map(([name, inner]) => [
      name,
      bodyOf(edition, inner, `${path}/${name}`, record[name]),
    ]),
  );
}

function dateTimeOf(time: Date): string {
  const [first, last] = YEARS;
  const year = time.getUTCFullYear();
  if (year >= first && year <= last) return time.toISOString();
  throw new RangeError(
    `OPC UA's times lie in the years ${first} to ${last}, not in ${year}; check the clock`,
  );
}

/**
 * Encodes each field of a data set as the JSON text `"alias":value`. Payloads are joined from these texts, so that a
 * field which has not changed is not encoded again. A value that OPC UA cannot hold is counted, and published with a
 * bad status.
 */
export class FieldEncoder {
  readonly #edition: Edition;
  readonly #ledger: Ledger;
  /** A ledger for each field that has had a value which OPC UA cannot hold, by the field's path. */
  readonly #failureLedgers = new Map<string, Ledger>();

  constructor(edition: Edition, ledger: Ledger) {
    this.#edition = edition;
    this.#ledger = ledger;
  }

  /** `reading` is absent until the variable's first value has arrived. */
  variable(field: FieldPlan, reading?: Reading): string {
    return this.#encode(field, (type) =>
      reading
        ? dataValueOf(this.#edition, type, field.path, reading)
        : this.#noValue(field, STATUS.badWaitingForInitialData),
    );
  }

  eventField(field: FieldPlan, value: unknown): string {
    return this.#encode(field, (type) => variantOf(this.#edition, type, field.path, value));
  }

  #encode(field: FieldPlan, encode: (type: ValueType) => object): string {
    const { alias, path, type } = field;
    let value;
    try {
      value = type ? encode(type) : this.#noValue(field, STATUS.badNotFound);
    } catch (error) {
      if (!this.#failureLedgers.has(path))
        this.#failureLedgers.set(path, this.#ledger.about(`${NODES}/${path}`));
      this.#failureLedgers.get(path)!.drop("unconvertible", () => `is published as bad: ${messageOf(error)}`);
      value = this.#noValue(field, STATUS.badEncodingError);
    }
    return `${JSON.stringify(alias)}:${JSON.stringify(value)}`;
  }

  #noValue({ type }: FieldPlan, status: number): object {
    return this.#edition.noValue(type ? builtInOf(type) : BUILT_IN.string, status);
  }
}
