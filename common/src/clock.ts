/** Monotonic milliseconds. The protocol has no clock of its own, and this is the time that its hosts tell it. */
export function now(): number {
  return performance.now();
}

let epochOffset = 0;

/**
 * Nanoseconds since the Unix epoch. It is as fine as the monotonic clock, and it follows the system clock when that
 * is set.
 */
export function unixNanos(): bigint {
  const coarse = Date.now();
  const elapsed = now();
  // `Date.now` gives whole milliseconds. Each reading narrows down the offset between the two clocks.
  epochOffset = Math.min(
    Math.max(epochOffset || performance.timeOrigin, coarse - elapsed),
    coarse + 1 - elapsed,
  );
  return BigInt(Math.round((epochOffset + elapsed) * 1000)) * 1000n;
}
