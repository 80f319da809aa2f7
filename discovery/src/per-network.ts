import { messageOf } from "@xrce/protocol";
import type { LocalNetwork } from "./network.ts";

interface Closable {
  close(): Promise<void>;
}

/** Keeps one resource, such as a socket, open on each network, as networks come and go. */
export class PerNetwork<T extends Closable> {
  readonly #open: (network: LocalNetwork) => Promise<T>;
  readonly #onFailure: (network: LocalNetwork, reason: string) => void;
  readonly #opened = new Map<string, T>();
  #failed = new Set<string>();
  #work: Promise<void> = Promise.resolve();
  #closed = false;

  /** `onFailure` is called only once for a network, though opening is tried again at every `follow`. */
  constructor(
    open: (network: LocalNetwork) => Promise<T>,
    onFailure: (network: LocalNetwork, reason: string) => void,
  ) {
    this.#open = open;
    this.#onFailure = onFailure;
  }

  [Symbol.iterator](): Iterator<T> {
    return this.#opened.values();
  }

  /** Opens and closes resources until there is one on each of `networks`. Calls take effect one after another. */
  /** Opens and closes resources until there is one on each of `networks`. Calls take effect one after another. */
  follow(networks: LocalNetwork[]): Promise<void> {
    if (!this.#closed) this.#work = this.#work.then(() => this.#match(networks));
    return this.#work;
  }

  close(): Promise<void> {
    const closing = this.follow([]);
    this.#closed = true;
    return closing;
  }

  async #match(networks: LocalNetwork[]): Promise<void> {
    const wanted = new Map(networks.map((network) => [JSON.stringify(network), network]));
    for (const [key, resource] of this.#opened) {
      if (wanted.has(key)) continue;
      this.#opened.delete(key);
      await resource.close();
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
