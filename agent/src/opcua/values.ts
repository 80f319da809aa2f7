/** Converts the values of nodes to OPC UA variants and back. A value that does not fit is refused, never coerced. */
import { type ScalarType, type ValueType, XrceError } from "@xrce/protocol";
import { DataType, Variant, VariantArrayType } from "node-opcua";

/** How values of a type that is not an array are converted. Both functions throw for a value with no counterpart. */
export interface ElementMapping {
  readonly type: ValueType;
  readonly builtIn: DataType;
  toUa(value: never): unknown;
  fromUa(raw: never): unknown;
}

/** How the values of any type are converted: they are elements, or arrays of them with `rank` dimensions. */
export interface ValueMapping<Of extends ElementMapping = ElementMapping> {
  readonly element: Of;
  readonly rank: number;
}

const EARLIEST = Date.UTC(1601, 0);
const LATEST = Date.UTC(10_000, 0) - 1;

/** The error for a value with no counterpart. `fault` is worded to follow the value's name, as in "is missing". */
export function unconvertible(fault: string): XrceError {
  return new XrceError("MALFORMED", fault);
}

/** A timestamp that OPC UA cannot carry becomes the nearest that it can, as the standard has it. */
export function clampTime(time: Date): Date {
  return new Date(Math.min(Math.max(time.getTime(), EARLIEST), LATEST));
}

const same = (value: unknown): unknown => value;

function plain(type: ScalarType, builtIn: DataType): ElementMapping {
  return { type, builtIn, toUa: same, fromUa: same };
}

/** node-opcua holds 64 bits as two unsigned halves. */
function integer64(type: "u64" | "i64", builtIn: DataType): ElementMapping {
  return {
    type,
    builtIn,
    toUa: (value: bigint | number) =>
      [32n, 0n].map((shift) => Number((BigInt(value) >> shift) & 0xffffffffn)),
    fromUa([high, low]: number[]) {
      const bits = (BigInt(high) << 32n) | BigInt(low);
      return type === "i64" ? BigInt.asIntN(64, bits) : bits;
    },
  };
}

export const SCALARS: Readonly<Record<ScalarType, ElementMapping>> = {
  bool: plain("bool", DataType.Boolean),
  u8: plain("u8", DataType.Byte),
  i8: plain("i8", DataType.SByte),
  u16: plain("u16", DataType.UInt16),
  i16: plain("i16", DataType.Int16),
  u32: plain("u32", DataType.UInt32),
  i32: plain("i32", DataType.Int32),
  u64: integer64("u64", DataType.UInt64),
  i64: integer64("i64", DataType.Int64),
  f32: plain("f32", DataType.Float),
  f64: plain("f64", DataType.Double),
  guid: { ...plain("guid", DataType.Guid), fromUa: (guid: string) => guid.toLowerCase() },
  string: { ...plain("string", DataType.String), fromUa: (text: string | null) => text ?? "" },
  bytes: {
    type: "bytes",
    builtIn: DataType.ByteString,
    toUa: (bytes: Uint8Array) => Buffer.from(bytes),
    fromUa: (bytes: Buffer | null) => new Uint8Array(bytes ?? []),
  },
  time: {
    type: "time",
    builtIn: DataType.DateTime,
    toUa(time: Date) {
      if (time.getTime() >= EARLIEST && time.getTime() <= LATEST) return time;
      throw unconvertible("has a time outside the years 1601 to 9999, which OPC UA cannot carry");
    },
    // The date is copied, because node-opcua adds a property for picoseconds to the original.
    fromUa: (time: Date | null) => new Date(time?.getTime() ?? EARLIEST),
  },
};

export function enumeration(choices: readonly (readonly [number: number, name: string])[]): ElementMapping {
  const names = new Map(choices);
  const numbers = new Map(choices.map(([number, name]) => [name, number]));
  return {
    type: { enum: [...names.values()] },
    builtIn: DataType.Int32,
    toUa: (name: string) => numbers.get(name),
    fromUa(number: number) {
      if (names.has(number)) return names.get(number);
      throw unconvertible(`is ${number}, which its enumeration does not have`);
    },
  };
}

export function typeOf({ element, rank }: ValueMapping): ValueType {
  return rank === 0 ? element.type : { array: typeOf({ element, rank: rank - 1 }) };
}

export function toVariant({ element, rank }: ValueMapping, value: unknown): Variant {
  // The fields are assigned afterwards, because the constructor coerces values and would turn NaN into 0.
  if (rank === 0)
    return Object.assign(new Variant(null), {
      dataType: element.builtIn,
      value: element.toUa(value as never),
    });
  const { items, dimensions } = flatten(value as unknown[], rank);
  return new Variant({
    dataType: element.builtIn,
    arrayType: rank === 1 ? VariantArrayType.Array : VariantArrayType.Matrix,
    dimensions: rank === 1 ? undefined : dimensions,
    value: items.map((item) => element.toUa(item as never)),
  });
}

export function fromVariant({ element, rank }: ValueMapping, variant: Variant): unknown {
  const raw: unknown = variant.value;
  // The standard lets a ByteString stand for an array of bytes.
  if (rank === 1 && element.builtIn === DataType.Byte && raw instanceof Buffer) return [...raw];
  const items = Array.from((variant.arrayType === VariantArrayType.Scalar ? [] : (raw ?? [])) as never[]);
  const isEmptyArray = rank > 0 && variant.arrayType !== VariantArrayType.Scalar && items.length === 0;
  if (variant.dataType !== element.builtIn || (rankOf(variant) !== rank && !isEmptyArray)) {
    const found = describe(variant.dataType, rankOf(variant));
    throw unconvertible(`is of type ${found}, not ${describe(element.builtIn, rank)}`);
  }
  if (rank === 0) return element.fromUa(raw as never);
  const values = items.map((item) => element.fromUa(item));
  return rankOf(variant) === 1 ? values : nest(values, variant.dimensions!);
}

export function rankOf({ arrayType, dimensions }: Variant): number {
  if (arrayType === VariantArrayType.Scalar) return 0;
  return arrayType === VariantArrayType.Matrix ? dimensions!.length : 1;
}

/** The items of nested arrays, with the last dimension running fastest. */
export function flatten(array: unknown[], rank: number): { items: unknown[]; dimensions: number[] } {
  const dimensions = [array.length];
  let items = array;
  while (dimensions.length < rank) {
    const rows = items as unknown[][];
    const length = rows.at(0)?.length ?? 0;
    if (rows.some((row) => row.length !== length))
      throw unconvertible("has rows of different lengths, which an OPC UA matrix cannot have");
    dimensions.push(length);
    items = rows.flat();
  }
  return { items, dimensions };
}

/**
 * The reverse of `flatten`. With no items the result is one empty array, since otherwise a few bytes of dimensions
 * could make us build billions of empty rows.
 */
export function nest(items: unknown[], [length, ...inner]: readonly number[]): unknown[] {
  if (inner.length === 0 || items.length === 0) return items;
  const size = items.length / length;
  return Array.from({ length }, (_, row) => nest(items.slice(row * size, (row + 1) * size), inner));
}

function describe(builtIn: DataType, rank: number): string {
  return `${DataType[builtIn]}${"[]".repeat(rank)}`;
}
