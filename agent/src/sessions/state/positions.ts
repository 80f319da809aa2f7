/**
 * The file of stream positions: "XRCP" and a u32 version, then records of a u32 key, a u8 stream,
 * u8 flags and a u16 position, all little-endian. A record is overwritten in place, and is too small
 * to be torn. A key of 0 marks a free one.
 */
import type { StreamPosition } from "@xrce/protocol";

/** Writes bytes at an offset of the file, and never rejects. */
export type WriteAt = (bytes: Uint8Array, offset: number) => Promise<void>;

export const POSITIONS_HEADER = Buffer.from("XRCP\x01\0\0\0", "latin1");
const RECORD_SIZE = 8;
const INCOMING = 0x01;
const MID_SAMPLE = 0x02;

/** Keeps an image of the file in memory, and writes out the part that has changed. */
export class Positions {
  #image: Buffer;
  readonly #writeAt: WriteAt;
  /** For each key, the offsets of its records. */
  readonly #offsets = new Map<number, number[]>();
  readonly #free: number[] = [];
  #size: number;
  #dirtyFrom = Infinity;
  #dirtyTo = 0;
  #waiting: (() => void)[] = [];
  #writing: Promise<void> | undefined;
  #frozen = false;

  /** Throws if `image` is not such a file. */
  constructor(image: Buffer, writeAt: WriteAt) {
    this.#image = image;
    this.#writeAt = writeAt;
    if (!POSITIONS_HEADER.equals(image.subarray(0, RECORD_SIZE)) || image.length % RECORD_SIZE !== 0) {
      throw new Error("it is not a whole file of stream positions");
    }
    this.#size = image.length;
    for (let at = RECORD_SIZE; at < image.length; at += RECORD_SIZE) {
      const key = image.readUInt32LE(at);
      if (key === 0) this.#free.push(at);
      else this.#offsetsOf(key).push(at);
    }
  }

  get keys(): number[] {
    return [...this.#offsets.keys()];
  }

  of(key: number): StreamPosition[] {
    return (this.#offsets.get(key) ?? []).map((at) => ({
      stream: this.#image[at + 4],
      incoming: (this.#image[at + 5] & INCOMING) !== 0,
      midSample: (this.#image[at + 5] & MID_SAMPLE) !== 0,
      position: this.#image.readUInt16LE(at + 6),
    }));
  }

  /** `written` is called once the record would survive the process. Records set meanwhile share the next write. */
  set(key: number, { stream, incoming, position, midSample }: StreamPosition, written?: () => void): void {
    if (this.#frozen) return;
    const offsets = this.#offsetsOf(key);
    const direction = incoming ? INCOMING : 0;
    let at = offsets.find(
      (offset) => this.#image[offset + 4] === stream && (this.#image[offset + 5] & INCOMING) === direction,
    );
    if (at === undefined) offsets.push((at = this.#free.pop() ?? this.#append()));
    this.#image.writeUInt32LE(key, at);
    this.#image[at + 4] = stream;
    this.#image[at + 5] = direction | (midSample ? MID_SAMPLE : 0);
    this.#image.writeUInt16LE(position & 0xffff, at + 6);
    if (written) this.#waiting.push(written);
    this.#touch(at);
  }

  delete(key: number): void {
    if (this.#frozen) return;
    for (const at of this.#offsets.get(key) ?? []) {
      this.#image.fill(0, at, at + RECORD_SIZE);
      this.#free.push(at);
      this.#touch(at);
    }
    this.#offsets.delete(key);
  }

  /** Takes no more changes, and resolves once the last is written. */
  async close(): Promise<void> {
    this.#frozen = true;
    await this.#writing;
  }

  #offsetsOf(key: number): number[] {
    let offsets = this.#offsets.get(key);
    if (!offsets) this.#offsets.set(key, (offsets = []));
    return offsets;
  }

  #append(): number {
    if (this.#size === this.#image.length) this.#image = Buffer.concat([this.#image], this.#size * 2);
    return (this.#size += RECORD_SIZE) - RECORD_SIZE;
  }

  #touch(at: number): void {
    this.#dirtyFrom = Math.min(this.#dirtyFrom, at);
    this.#dirtyTo = Math.max(this.#dirtyTo, at + RECORD_SIZE);
    this.#writing ??= this.#writeWhileDirty();
  }

  async #writeWhileDirty(): Promise<void> {
    // This pause lets the other sessions that are flushed in this turn share the write.
    await Promise.resolve();
    while (this.#dirtyTo > 0) {
      const dirtyFrom = this.#dirtyFrom;
      const dirtyTo = this.#dirtyTo;
      const waiting = this.#waiting;
      [this.#dirtyFrom, this.#dirtyTo, this.#waiting] = [Infinity, 0, []];
      // The write gets a copy, since another thread reads it while we go on changing the image.
      await this.#writeAt(Buffer.from(this.#image.subarray(dirtyFrom, dirtyTo)), dirtyFrom);
      for (const written of waiting) written();
    }
    this.#writing = undefined;
  }
}
