export const NO_BYTES: Uint8Array = new Uint8Array(0);

const SLAB_SIZE = 32 * 1024;
let slab = new ArrayBuffer(0);
let slabUsed = 0;

/** Returns zeroed bytes. Small requests share a slab, since an ArrayBuffer each costs more than sending it. */
export function allocate(size: number): Uint8Array {
  if (size > SLAB_SIZE / 8) return new Uint8Array(size);
  if (slabUsed + size > slab.byteLength) {
    slab = new ArrayBuffer(SLAB_SIZE);
    slabUsed = 0;
  }
  const bytes = new Uint8Array(slab, slabUsed, size);
  slabUsed += size;
  return bytes;
}

export function copyOf(source: Uint8Array): Uint8Array {
  // Made from its source, an array is not zeroed first.
  if (source.length > SLAB_SIZE / 8) return new Uint8Array(source);
  const copy = allocate(source.length);
  copy.set(source);
  return copy;
}

export function concat(first: Uint8Array, second: Uint8Array): Uint8Array {
  const joined = allocate(first.length + second.length);
  joined.set(first);
  joined.set(second, first.length);
  return joined;
}

/** For bytes that are kept a while: a small view is copied, so that it does not keep a large buffer alive. */
export function compact(bytes: Uint8Array): Uint8Array {
  return bytes.buffer.byteLength > 2 * bytes.length + 512 ? new Uint8Array(bytes) : bytes;
}

/** Like `subarray`, but always a plain Uint8Array, which is far cheaper to make than a Buffer. */
export function viewOf(bytes: Uint8Array, start: number, end = bytes.length): Uint8Array {
  return new Uint8Array(bytes.buffer, bytes.byteOffset + start, end - start);
}

export function align4(offset: number): number {
  return (offset + 3) & ~3;
}

export function toHex(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/** Expects an even number of hex digits. */
export function fromHex(hex: string): Uint8Array {
  return Uint8Array.from(hex.match(/../g) ?? [], (pair) => parseInt(pair, 16));
}
