import { afterTurn } from "@xrce/common";
import { MAX_QUEUED_BYTES, withinGrace } from "./limits.ts";

export interface ChunkSink {
  /** Settles once every chunk has been sent. It is not called again before that. */
  write(chunks: Uint8Array[]): Promise<void>;
  drained(): void;
  failed(error: unknown): void;
}

/** A bounded queue in front of a slow sink, which is never called from inside `push`. */
export class WriteQueue {
  busy = false;
  readonly #sink: ChunkSink;
  readonly #busyBytes: number;
  #waiting: Uint8Array[] = [];
  /** This counts both the bytes that wait and those that are being written. */
  #bytes = 0;
  #writing = Promise.resolve();
  #open = true;

  /** The queue becomes busy once it holds `busyBytes`. */
  constructor(sink: ChunkSink, busyBytes: number) {
    this.#sink = sink;
    this.#busyBytes = busyBytes;
  }

  /** Returns false if there is no room. A closed queue discards the chunk and returns true. */
  push(chunk: Uint8Array): boolean {
    if (!this.#open) return true;
    if (this.#bytes > MAX_QUEUED_BYTES) return false;
    if (this.#waiting.push(chunk) === 1) afterTurn(this.#writeNext);
    this.#bytes += chunk.length;
    if (this.#bytes >= this.#busyBytes) this.busy = true;
    return true;
  }

  /** Resolves to whether everything could still be written. */
  async close(): Promise<boolean> {
    this.#open = false;
    this.#writeNext();
    const finished = await withinGrace(this.#writing);
    this.#waiting = [];
    return finished;
  }

  readonly #writeNext = (): void => {
    this.#writing = this.#writing.then(() => this.#writeWaiting());
  };

  async #writeWaiting(): Promise<void> {
    const chunks = this.#waiting;
    if (chunks.length === 0) return;
    this.#waiting = [];
    try {
      await this.#sink.write(chunks);
    } catch (error) {
      if (this.#open) this.#sink.failed(error);
    }
    for (const chunk of chunks) this.#bytes -= chunk.length;

    // The queue stops being busy even if more was pushed during the write. Acknowledgements are sent regardless of
    // `busy`, so a steady trickle of them would otherwise keep it busy and starve the data.
    if (!this.busy) return;
    this.busy = false;
    if (this.#open) this.#sink.drained();
  }
}
