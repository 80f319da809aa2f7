import { Queue } from "@xrce/protocol";

export interface Bound {
  readonly samples: number;
  readonly bytes: number;
}

/** No queue of samples grows past this, whatever its QoS. */
export const HARD_BOUND: Bound = { samples: 16_384, bytes: 32 * 1024 * 1024 };

/** A queue of samples that knows its size. */
export class Backlog {
  private readonly samples = new Queue<Uint8Array>();
  private bytes = 0;

  get length(): number {
    return this.samples.length;
  }

  get oldest(): Uint8Array | undefined {
    return this.samples.at(0);
  }

  push(sample: Uint8Array): void {
    this.samples.push(sample);
    this.bytes += sample.length;
  }

  shift(): void {
    this.bytes -= this.samples.shift()?.length ?? 0;
  }

  /** One sample is always within bounds, however large. */
  exceeds(bound: Bound): boolean {
    return this.length > 1 && (this.length > bound.samples || this.bytes > bound.bytes);
  }

  clear(): void {
    this.samples.clear();
    this.bytes = 0;
  }

  toArray(): Uint8Array[] {
    return this.samples.toArray();
  }
}
