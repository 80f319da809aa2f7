// What every generator sends, and how it is checked: a u32 index, then `(index + 7 * offset) & 255`.
import { setTimeout as sleep } from "node:timers/promises";

/** Both ends of a stream run this much longer than asked, and the subscriber does not time it. */
const WARM_UP_MS = 500;
const BYTES_PER_CLOCK_READING = 2048;
/** From this size on, a native copy or comparison beats a loop. */
const LONG = 256;
const INVERSE_OF_7 = 183;

export function u32At(bytes, at) {
  return (bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24)) >>> 0;
}

export function check(condition, what) {
  if (!condition) throw new Error(`${what} came back changed`);
}

export function samplesOf(size) {
  const scratch = Buffer.alloc(size);
  // Every sample's pattern is a stretch of this one.
  const pattern = Buffer.alloc(size + 256).map((_, offset) => 7 * offset);
  const shiftOf = (index) => Math.imul(index, INVERSE_OF_7) & 0xff;
  return {
    size,

    /** The bytes last until the next call. */
    make(index) {
      const shift = shiftOf(index);
      if (size >= LONG) pattern.copy(scratch, 0, shift);
      else for (let offset = 4; offset < size; offset++) scratch[offset] = pattern[shift + offset];
      scratch.writeUInt32LE(index);
      return scratch;
    },

    matches(bytes, index) {
      const shift = shiftOf(index);
      if (bytes.length !== size || u32At(bytes, 0) !== index) return false;
      if (size >= LONG) return pattern.compare(bytes, 4, size, shift + 4, shift + size) === 0;
      for (let offset = 4; offset < size; offset++)
        if (bytes[offset] !== pattern[shift + offset]) return false;
      return true;
    },
  };
}

/** Writes as fast as `write` resolves. */
export async function publishFor(seconds, samples, write) {
  const end = performance.now() + WARM_UP_MS + seconds * 1000;
  let sent = 0;
  while (performance.now() < end) {
    for (let left = BYTES_PER_CLOCK_READING; left > 0; left -= samples.size)
      await write(samples.make(sent++));
  }
  return { sent };
}

/** Checks a stream from its first sample on, and times it once it has warmed up. */
export class Tally {
  received = 0;
  lost = 0;
  damaged = 0;
  #next = 0;
  #flowing = deferred();

  constructor(samples) {
    this.samples = samples;
  }

  add(bytes) {
    if (this.#next === 0) this.#flowing.resolve();
    const index = u32At(bytes, 0);
    if (index < this.#next || !this.samples.matches(bytes, index)) return void this.damaged++;
    this.received++;
    this.lost += index - this.#next;
    this.#next = index + 1;
  }

  /** `meanwhile` is started with the clock. It returns the function that stops it and gives more figures. */
  async measure(seconds, meanwhile = () => () => ({})) {
    console.log("ready");
    await this.#flowing.promise;
    await sleep(WARM_UP_MS);
    const stop = meanwhile();
    const start = performance.now();
    this.received = 0;
    await sleep(seconds * 1000);
    const { received, lost, damaged } = this;
    return { received, lost, damaged, seconds: (performance.now() - start) / 1000, ...stop() };
  }
}

export function deferred() {
  let resolve;
  const promise = new Promise((settle) => (resolve = settle));
  return { promise, resolve };
}
