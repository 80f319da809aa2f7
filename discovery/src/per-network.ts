import { messageOf } from "@xrce/protocol";
import type { Network } from "./network.ts";

interface Closable {
  close(): Promise<void>;
}

/** Keeps one thing open on each network, as networks come and go. */
export class PerNetwork<T extends Closable> {
  private readonly opened = new Map<string, T>();
  private failed = new Set<string>();
  private work: Promise<void> = Promise.resolve();
  private closed = false;

  /** @param onFailure Called once for a network, though opening is tried again at every `follow`. */
  constructor(
    private readonly open: (network: Network) => Promise<T>,
    private readonly onFailure: (network: Network, reason: string) => void,
  ) {}

  [Symbol.iterator](): Iterator<T> {
    return this.opened.values();
  }

  follow(networks: Network[]): Promise<void> {
    if (!this.closed) this.work = this.work.then(() => this.match(networks));
    return this.work;
  }

  close(): Promise<void> {
    const closing = this.follow([]);
    this.closed = true;
    return closing;
  }

  private async match(networks: Network[]): Promise<void> {
    const wanted = new Map(networks.map((network) => [JSON.stringify(network), network]));
    for (const [key, thing] of this.opened) {
      if (wanted.has(key)) continue;
      this.opened.delete(key);
      await thing.close();
    }
    const failed = new Set<string>();
    for (const [key, network] of wanted) {
      try {
        if (!this.opened.has(key)) this.opened.set(key, await this.open(network));
      } catch (error) {
        failed.add(key);
        if (!this.failed.has(key)) this.onFailure(network, messageOf(error));
      }
    }
    this.failed = failed;
  }
}
