import { readSync } from "node:fs";
import { codeOf, type Poll, type System } from "./system.ts";
import { decodeEdges, type Edge, EDGE_BUFFER_SIZE } from "./uapi.ts";

/** Caps a line at 1000 edges a second. The kernel drops the excess, and always keeps the latest. */
const PAUSE_PER_EDGE_MS = 1;

export interface EdgeEvents {
  /** `missed` edges were dropped just before this one. */
  edge(edge: Edge, missed: number): void;
  failed(error: unknown): void;
}

/**
 * Reads one line's edges as they come. It pauses after each batch, so that a fast signal cannot monopolise the
 * event loop.
 */
export class EdgeReader {
  readonly #fd: number;
  readonly #events: EdgeEvents;
  readonly #buffer = Buffer.alloc(EDGE_BUFFER_SIZE);
  readonly #poll: Poll;
  #pause: NodeJS.Timeout | undefined;
  #sequence = 0;

  constructor(system: System, fd: number, events: EdgeEvents) {
    this.#fd = fd;
    this.#events = events;
    this.#poll = system.poll(fd, () => this.#read());
  }

  close(): void {
    clearTimeout(this.#pause);
    this.#poll.close();
  }

  #read(): void {
    let edges: Edge[] = [];
    try {
      edges = decodeEdges(this.#buffer.subarray(0, readSync(this.#fd, this.#buffer)));
    } catch (error) {
      if (codeOf(error) !== "EAGAIN") return this.#events.failed(error);
    }
    this.#pause = setTimeout(() => this.#poll.rearm(), edges.length * PAUSE_PER_EDGE_MS);
    for (const edge of edges) {
      const missed = (edge.sequence - this.#sequence - 1) >>> 0;
      this.#sequence = edge.sequence;
      this.#events.edge(edge, missed);
    }
  }
}
