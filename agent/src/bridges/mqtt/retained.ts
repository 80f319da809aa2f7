import type { Publication } from "./connection.ts";

/** What the broker should have retained. One that restarts may have forgotten it, so each connection is told again. */
export class Retained<Message extends Publication> {
  /** By topic. */
  readonly #latest = new Map<string, Message>();
  /** The topics that this connection has yet to be told. */
  #stale = new Set<string>();
  /** The topics that some connection was told. */
  readonly #told = new Set<string>();
  /** What the broker hangs up on. What replaces it gets its own chance. */
  #aside = new WeakSet<Message>();

  /** What to tell this connection next. */
  get next(): Message | undefined {
    const [topic] = this.#stale;
    return this.#latest.get(topic);
  }

  /** An empty payload withdraws the topic. */
  set(message: Message): void {
    const { topic, payload } = message;
    if (payload.length === 0 && !this.#told.has(topic)) return this.#forget(topic);
    this.#latest.set(topic, message);
    this.#stale.add(topic);
  }

  tellAgain(): void {
    const due = [...this.#latest.values()].filter((message) => !this.#aside.has(message));
    this.#stale = new Set(due.map(({ topic }) => topic));
  }

  sent({ topic }: Message): void {
    this.#stale.delete(topic);
    this.#told.add(topic);
  }

  settled(message: Message): void {
    const { topic, payload } = message;
    if (payload.length === 0 && this.#latest.get(topic) === message) this.#forget(topic);
  }

  /** No connection is told it until `pardon`. */
  setAside(message: Message): void {
    this.#aside.add(message);
  }

  pardon(): void {
    this.#aside = new WeakSet();
  }

  #forget(topic: string): void {
    for (const collection of [this.#latest, this.#stale, this.#told]) collection.delete(topic);
  }
}
