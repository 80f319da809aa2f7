/** Classic CDR: every primitive is aligned to its own size, counted from the first byte. */
import { allocate, viewOf } from "./bytes.ts";
import { XrceError } from "./errors.ts";

const utf8Encoder = new TextEncoder();
const utf8Decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

// Numbers pass through here, because a DataView per message would cost more than decoding it.
const scratchBytes = new Uint8Array(8);
const scratch = new DataView(scratchBytes.buffer);

/** Reads CDR. Every method throws `MALFORMED` rather than read past the end. */
export class CdrReader {
  offset = 0;

  constructor(
    readonly data: Uint8Array,
    readonly littleEndian = true,
  ) {}

  get remaining(): number {
    return this.data.length - this.offset;
  }

  bool(): boolean {
    return this.u8() !== 0;
  }

  u8(): number {
    return this.data[this.#advance(1)];
  }

  i8(): number {
    return this.#load(1).getInt8(0);
  }

  u16(): number {
    return this.#load(2).getUint16(0, this.littleEndian);
  }

  i16(): number {
    return this.#load(2).getInt16(0, this.littleEndian);
  }

  u32(): number {
    return this.#load(4).getUint32(0, this.littleEndian);
  }

  i32(): number {
    return this.#load(4).getInt32(0, this.littleEndian);
  }

  u64(): bigint {
    return this.#load(8).getBigUint64(0, this.littleEndian);
  }

  i64(): bigint {
    return this.#load(8).getBigInt64(0, this.littleEndian);
  }

  f32(): number {
    return this.#load(4).getFloat32(0, this.littleEndian);
  }

  f64(): number {
    return this.#load(8).getFloat64(0, this.littleEndian);
  }

  /** A view of the next `length` bytes, by default all that are left. */
  bytes(length = this.remaining): Uint8Array {
    const start = this.#advance(length);
    return viewOf(this.data, start, start + length);
  }

  string(): string {
    const bytes = this.bytes(this.u32());
    if (bytes.length > 0 && bytes[bytes.length - 1] !== 0) throw this.#malformed("a string lacks its NUL");
    try {
      return utf8Decoder.decode(bytes.subarray(0, -1));
    } catch {
      throw this.#malformed("a string is not UTF-8");
    }
  }

  sequence<T>(readItem: () => T): T[] {
    const count = this.u32();
    if (count > this.remaining) throw this.#malformed(`${count} items cannot fit in ${this.remaining} bytes`);
    return Array.from({ length: count }, readItem);
  }

  optional<T>(readValue: () => T): T | undefined {
    return this.bool() ? readValue() : undefined;
  }

  #advance(size: number): number {
    if (size > this.remaining) {
      throw this.#malformed(`${size} bytes are needed and ${Math.max(this.remaining, 0)} are left`);
    }
    return (this.offset += size) - size;
  }

  #load(size: number): DataView {
    this.offset += -this.offset & (size - 1);
    const start = this.#advance(size);
    for (let i = 0; i < size; i++) scratchBytes[i] = this.data[start + i];
    return scratch;
  }

  #malformed(reason: string): XrceError {
    return new XrceError("MALFORMED", `${reason} at offset ${this.offset}`);
  }
}

/** Writes CDR. It grows as needed, unless it is given the bytes to fill. */
export class CdrWriter {
  offset = 0;
  #data: Uint8Array;
  readonly #growable: boolean;

  constructor(
    target?: Uint8Array,
    readonly littleEndian = true,
  ) {
    this.#data = target ?? allocate(64);
    this.#growable = !target;
  }

  bool(value: boolean): this {
    return this.u8(Number(value));
  }

  u8(value: number): this {
    scratch.setUint8(0, value);
    return this.#store(1);
  }

  i8(value: number): this {
    return this.u8(value);
  }

  u16(value: number): this {
    scratch.setUint16(0, value, this.littleEndian);
    return this.#store(2);
  }

  i16(value: number): this {
    return this.u16(value);
  }

  u32(value: number): this {
    scratch.setUint32(0, value, this.littleEndian);
    return this.#store(4);
  }

  i32(value: number): this {
    return this.u32(value);
  }

  u64(value: bigint): this {
    scratch.setBigUint64(0, value, this.littleEndian);
    return this.#store(8);
  }

  i64(value: bigint): this {
    return this.u64(value);
  }

  f32(value: number): this {
    scratch.setFloat32(0, value, this.littleEndian);
    return this.#store(4);
  }

  f64(value: number): this {
    scratch.setFloat64(0, value, this.littleEndian);
    return this.#store(8);
  }

  /** Writes the bytes as they are, with no length. */
  bytes(bytes: ArrayLike<number>): this {
    const start = this.#reserve(bytes.length);
    this.#data.set(bytes, start);
    return this;
  }

  string(text: string): this {
    const bytes = utf8Encoder.encode(text);
    this.u32(bytes.length + 1).bytes(bytes);
    return this.u8(0);
  }

  sequence<T>(items: readonly T[], writeItem: (item: T) => void): this {
    this.u32(items.length);
    for (const item of items) writeItem(item);
    return this;
  }

  optional<T>(value: T | undefined, writeValue: (value: T) => void): this {
    this.bool(value !== undefined);
    if (value !== undefined) writeValue(value);
    return this;
  }

  /** What has been written so far. */
  finish(): Uint8Array {
    return viewOf(this.#data, 0, this.offset);
  }

  #reserve(size: number): number {
    const end = this.offset + size;
    if (end > this.#data.length) {
      if (!this.#growable) {
        throw new XrceError(
          "TOO_LARGE",
          `${end} bytes do not fit in the ${this.#data.length} that were reserved`,
        );
      }
      const grown = allocate(Math.max(end, this.#data.length * 2));
      grown.set(this.#data);
      this.#data = grown;
    }
    return (this.offset = end) - size;
  }

  #store(size: number): this {
    this.offset += -this.offset & (size - 1);
    const start = this.#reserve(size);
    for (let i = 0; i < size; i++) this.#data[start + i] = scratchBytes[i];
    return this;
  }
}
