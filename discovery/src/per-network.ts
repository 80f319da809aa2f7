import { messageOf } from "@xrce/protocol";
import type { Network } from "./network.ts";

interface Closable {
  close(): Promise<void>;
}

/** Keeps one thing open on each network, as networks come and go. */
export class PerNetwork<T extends Closable> {
  readonly #open: (network: Network) => Promise<T>;
  readonly #onFailure: (network: Network, reason: string) => void;
  readonly #opened = new Map<string, T>();
  #failed = new Set<string>();
  #work: Promise<void> = Promise.resolve();
  #closed = false;

  /** @param onFailure Called once for a network, though opening is tried again at every `follow`. */
  constructor(open: (network: Network) => Promise<T>, onFailure: (network: Network, reason: string) => void) {
    this.#open = open;
    this.#onFailure = onFailure;
  }

  [Symbol.iterator](): Iterator<T> {
    return this.#opened.values();
  }

  follow(networks: Network[]): Promise<void> {
    if (!this.#closed) this.#work = this.#work.then(() => this.#match(networks));
    return this.#work;
  }

  close(): Promise<void> {
    const closing = this.follow([]);
    this.#closed = true;
    return closing;
  }

  async #match(networks: Network[]): Promise<void> {
    const wanted = new Map(networks.map((network) => [JSON.stringify(network), network]));
    for (const [key, thing] of this.#opened) {
      if (wanted.has(key)) continue;
      this.#opened.delete(key);
      await thing.close();
    }
    const failed = new Set<string>();
    for (const [key, network] of wanted) {
      try {
        if (!this.#opened.has(key)) this.#opened.set(key, await this.#open(network));
      } catch (error) {
        failed.add(key);
        if (!this.#failed.has(key)) this.#onFailure(network, messageOf(error));
      }
    }
    this.#failed = failed;
  }
}
