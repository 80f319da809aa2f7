import type { Ledger } from "../diagnostics.ts";
import { Meter } from "../meter.ts";
import { Audit } from "./audit.ts";
import { Border } from "./border.ts";
import type { Endpoint } from "./endpoint.ts";
import { scoped } from "./names.ts";
import { Reader } from "./reader.ts";
import { Services } from "./services.ts";
import { Writer, type WriterHooks } from "./writer.ts";

const MAX_PAIRS = 250_000;
const GUARANTEED_PAIRS = 4;

export interface Topic {
  readonly name: string;
  readonly domain: number;
  readonly writers: Set<Writer>;
  readonly readers: Set<Reader>;
  /** What writers that have left wrote, so that the topic's totals never fall. */
  readonly departed: Meter;
}

/**
 * Where sessions, nodes and bridges meet. Writers and readers are matched as they come and go, so
 * that delivering a sample looks nothing up.
 */
export class Broker {
  readonly border = new Border();
  readonly services = new Services(this.border);
  readonly topics = new Map<string, Topic>();
  /** By topic: how to make writers that nobody has needed yet. */
  private readonly dormant = new Map<string, () => void>();
  readonly audit: Audit;
  /** Of a writer and a reader on one topic. */
  private pairs = 0;

  /** `ledger` is that of the agent as a whole. */
  constructor(ledger: Ledger) {
    this.audit = new Audit(this.topics, this.dormant, this.border, ledger);
  }

  /** Whether another writer, or reader, on this topic would make too many pairs. One that makes few always fits. */
  isCrowded(endpoint: Pick<Endpoint, "domain" | "topic">, writing: boolean): boolean {
    const added = this.counterpartsOf(endpoint, writing);
    return added > GUARANTEED_PAIRS && this.pairs + added > MAX_PAIRS;
  }

  /** How many readers a writer on this topic has, or how many writers a reader. */
  counterpartsOf({ domain, topic }: Pick<Endpoint, "domain" | "topic">, writing: boolean): number {
    return this.topics.get(scoped(domain, topic))?.[writing ? "readers" : "writers"].size ?? 0;
  }

  createWriter(endpoint: Endpoint, hooks: WriterHooks = {}): Writer {
    const topic = this.topicOf(endpoint);
    const writer = new Writer(endpoint, hooks, () => {
      if (!topic.writers.delete(writer)) return;
      this.border.leave(writer);
      this.pairs -= topic.readers.size;
      // A node has a writer for each encoding, and all on one ledger.
      const { ledger } = endpoint;
      if (![...topic.writers].some((other) => other.endpoint.ledger === ledger))
        topic.departed.absorb(ledger.written);
      this.prune(topic);
    });
    topic.writers.add(writer);
    this.pairs += topic.readers.size;
    for (const reader of topic.readers) writer.meet(reader);
    this.border.enter(writer);
    return writer;
  }

  /**
   * Calls `wake` once, when one of the agent's own topics has a reader. A node can have thousands that
   * never do. Returns the function that calls it off.
   */
  onFirstReader(topic: string, wake: () => void): () => void {
    if (this.topics.get(scoped(0, topic))?.readers.size) wake();
    else this.dormant.set(topic, wake);
    return () => void (this.dormant.get(topic) === wake && this.dormant.delete(topic));
  }

  createReader(endpoint: Endpoint): Reader {
    this.dormant.get(endpoint.topic)?.();
    this.dormant.delete(endpoint.topic);
    const topic = this.topicOf(endpoint);
    const reader = new Reader(endpoint, () => {
      if (!topic.readers.delete(reader)) return;
      this.border.leave(reader);
      this.pairs -= topic.writers.size;
      for (const writer of topic.writers) writer.part(reader);
      this.prune(topic);
    });
    topic.readers.add(reader);
    this.pairs += topic.writers.size;
    for (const writer of topic.writers) writer.meet(reader);
    this.border.enter(reader);
    return reader;
  }

  private topicOf({ domain, topic: name }: Endpoint): Topic {
    const key = scoped(domain, name);
    let topic = this.topics.get(key);
    this.audit.schedule();
    if (!topic)
      this.topics.set(
        key,
        (topic = { name, domain, writers: new Set(), readers: new Set(), departed: new Meter() }),
      );
    return topic;
  }

  private prune({ domain, name, writers, readers }: Topic): void {
    this.audit.schedule();
    if (writers.size + readers.size === 0) this.topics.delete(scoped(domain, name));
  }
}
