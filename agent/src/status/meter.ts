import type { Flow } from "@xrce/protocol";

/** Counts samples and their bytes, here and in each wider meter. */
export class Meter {
  count = 0;
  bytes = 0;
  readonly #wider: Meter | undefined;

  constructor(wider?: Meter) {
    this.#wider = wider;
  }

  /** Adds the totals of a meter whose owner has gone. */
  absorb({ count, bytes }: Meter): void {
    this.count += count;
    this.bytes += bytes;
  }

  add(size: number): void {
    this.count++;
    this.bytes += size;
    this.#wider?.add(size);
  }
}

/**
 * Reads the sum of some meters. A report is given one of these, and so need not know whether rates are being
 * measured.
 */
export type FlowOf = (...meters: Meter[]) => Flow;

export const totalOf: FlowOf = (...meters) => ({
  count: meters.reduce((sum, { count }) => sum + count, 0),
  bytes: meters.reduce((sum, { bytes }) => sum + bytes, 0),
});

/** Measures rates only while someone asks for them, so that an idle agent keeps no timer. */
export class RateWindow {
  readonly #atStart = new Map<Meter, Flow>();

  /** Reads meters at the start of the window. */
  readonly mark: FlowOf = (...meters) => {
    for (const meter of meters) this.#atStart.set(meter, totalOf(meter));
    return totalOf(...meters);
  };

  /** Reads meters at the end of the window. A meter that was not marked is new, and so began at zero. */
  after(milliseconds: number): FlowOf {
    const rate = (meters: Meter[], field: "count" | "bytes"): number => {
      const growth = meters.reduce(
        (sum, meter) => sum + meter[field] - (this.#atStart.get(meter)?.[field] ?? 0),
        0,
      );
      return Math.round((growth / milliseconds) * 10_000) / 10;
    };
    return (...meters) => ({
      ...totalOf(...meters),
      perSecond: rate(meters, "count"),
      bytesPerSecond: rate(meters, "bytes"),
    });
  }
}
