/** Values of nodes as variants, and back. What does not fit is refused, never coerced. */
import { type ScalarType, type ValueType, XrceError } from "@xrce/protocol";
import { DataType, Variant, VariantArrayType } from "node-opcua";

/** How a type that is not an array travels. Either function throws for a value that has no counterpart. */
export interface Element {
  readonly type: ValueType;
  readonly builtIn: DataType;
  toUa(value: never): unknown;
  fromUa(raw: never): unknown;
}

/** An element, or an array of them with `rank` dimensions. */
export interface Mapping<Of extends Element = Element> {
  readonly element: Of;
  readonly rank: number;
}

const EARLIEST = Date.UTC(1601, 0);
const LATEST = Date.UTC(10_000, 0) - 1;

/** A value's fault, in words that follow its name. */
export function unconvertible(fault: string): XrceError {
  return new XrceError("MALFORMED", fault);
}

/** A timestamp that OPC UA cannot carry becomes the nearest that it can, as the standard has it. */
export function clampTime(time: Date): Date {
  return new Date(Math.min(Math.max(time.getTime(), EARLIEST), LATEST));
}

const same = (value: unknown): unknown => value;

function plain(type: ScalarType, builtIn: DataType): Element {
  return { type, builtIn, toUa: same, fromUa: same };
}

/** node-opcua holds 64 bits as two unsigned halves. */
function wide(type: "u64" | "i64", builtIn: DataType): Element {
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

export const SCALARS: Readonly<Record<ScalarType, Element>> = {
  bool: plain("bool", DataType.Boolean),
  u8: plain("u8", DataType.Byte),
  i8: plain("i8", DataType.SByte),
  u16: plain("u16", DataType.UInt16),
  i16: plain("i16", DataType.Int16),
  u32: plain("u32", DataType.UInt32),
  i32: plain("i32", DataType.Int32),
  u64: wide("u64", DataType.UInt64),
  i64: wide("i64", DataType.Int64),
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
    // A copy, since node-opcua hangs its picoseconds on the original.
    fromUa: (time: Date | null) => new Date(time?.getTime() ?? EARLIEST),
  },
};

export function enumeration(choices: readonly (readonly [number: number, name: string])[]): Element {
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

export function typeOf({ element, rank }: Mapping): ValueType {
  return rank === 0 ? element.type : { array: typeOf({ element, rank: rank - 1 }) };
}

export function toVariant({ element, rank }: Mapping, value: unknown): Variant {
  // Assigned, since the constructor coerces: it would make 0 of NaN.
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

export function fromVariant({ element, rank }: Mapping, variant: Variant): unknown {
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

/** Without items it is one empty array, or a few bytes of dimensions could ask for billions of them. */
export function nest(items: unknown[], [length, ...inner]: readonly number[]): unknown[] {
  if (inner.length === 0 || items.length === 0) return items;
  const size = items.length / length;
  return Array.from({ length }, (_, row) => nest(items.slice(row * size, (row + 1) * size), inner));
}

function describe(builtIn: DataType, rank: number): string {
  return `${DataType[builtIn]}${"[]".repeat(rank)}`;
}
