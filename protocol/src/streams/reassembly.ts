import { NO_BYTES, viewOf } from "../bytes.ts";
import { decodeReassembled } from "../messages/decode.ts";
import type { Fragment, Malformed, Submessage } from "../messages/submessage.ts";

/** Joins the fragments of one stream. */
export class Reassembly {
  private buffer = NO_BYTES;
  private size = 0;

  constructor(private readonly limit: number) {}

  /** Returns the submessage once it is whole, or its size if that was over the limit. */
  add({ data, last }: Fragment): Submessage | Malformed | number | undefined {
    const size = this.size + data.length;
    if (size > this.limit) this.buffer = NO_BYTES;
    else this.append(data);
    this.size = size;
    if (!last) return undefined;
    const { buffer } = this;
    this.abandon();
    return size > this.limit ? size : decodeReassembled(viewOf(buffer, 0, size));
  }

  abandon(): void {
    this.buffer = NO_BYTES;
    this.size = 0;
  }

  private append(data: Uint8Array): void {
    const needed = this.size + data.length;
    if (needed > this.buffer.length) {
      const grown = new Uint8Array(Math.min(needed * 2, this.limit));
      grown.set(viewOf(this.buffer, 0, this.size));
      this.buffer = grown;
    }
    this.buffer.set(data, this.size);
  }
}
