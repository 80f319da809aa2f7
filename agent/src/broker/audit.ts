import { Alarm, nearMiss, now } from "@xrce/common";
import type { Finding } from "@xrce/protocol";
import { type Condition, findingOf, logConditions } from "../status/diagnostics.ts";
import type { BridgePort, ExternalNetwork } from "./bridge-port.ts";
import { type Endpoint, explainMismatch } from "./endpoint.ts";
import type { Reader } from "./reader.ts";
import type { Topic } from "./topic.ts";

/** Programs start in any order, so a reader without a writer is reported only after this long. */
const GRACE_MS = 3000;
/** With more names than this, comparing each with every other would hold up the agent. */
const MAX_NAMES_TO_COMPARE = 200;

/** Checks that depend on what topic names mean, which the broker itself does not know. */
export interface TopicChecks {
  /** Endpoints that are newer than `settledAt` may be about to get their counterparts, and must be left out. */
  conditions(topics: readonly Topic[], network: ExternalNetwork | undefined, settledAt: number): Condition[];
  /** Whether it is normal for this reader to have no writer. */
  mayLackWriter(reader: Endpoint): boolean;
}

/** Finds out why data does not flow where no sample is ever dropped, as when a reader has misspelt its topic. */
export class Audit {
  readonly #topics: ReadonlyMap<string, Topic>;
  /** The agent's own topics that will get a writer once they have a reader. */
  readonly #dormant: ReadonlyMap<string, unknown>;
  readonly #bridgePort: BridgePort;
  readonly #checks: TopicChecks;
  readonly #alarm = new Alarm(() => this.run());
  #closed = false;

  constructor(
    topics: ReadonlyMap<string, Topic>,
    dormant: ReadonlyMap<string, unknown>,
    bridgePort: BridgePort,
    checks: TopicChecks,
  ) {
    this.#topics = topics;
    this.#dormant = dormant;
    this.#bridgePort = bridgePort;
    this.#checks = checks;
  }

  /** Call it when endpoints have come or gone. The audit then runs once they have had time to match. */
  schedule(): void {
    if (!this.#closed) this.#alarm.ringBy(now() + GRACE_MS);
  }

  /** Returns the conditions that hold now, and logs those that are new. */
  run(): Finding[] {
    const topics = [...this.#topics.values()];
    const { network } = this.#bridgePort;
    const settledAt = now() - GRACE_MS;
    const ofNetwork = network?.conditions(settledAt) ?? [];
    const ofNames = this.#checks.conditions(topics, network, settledAt);
    const explained = new Set(ofNames.map(([ledger]) => ledger));
    const conditions = [...ofNetwork, ...ofNames];

    const written = new Map(
      topics.filter(({ writers }) => writers.size > 0).map((topic) => [topic.name, topic]),
    );
    const few = written.size + this.#dormant.size <= MAX_NAMES_TO_COMPARE;
    const names = few ? [...written.keys(), ...this.#dormant.keys()] : [];
    for (const topic of topics) {
      const remote = network?.remoteEndpointsOn(topic.domain, topic.name);
      if (topic.writers.size === 0 && remote?.some(({ writing }) => writing)) continue;
      for (const reader of topic.readers) {
        if (reader.endpoint.bridged || explained.has(reader.ledger)) continue;
        if (reader.createdAt > settledAt) this.schedule();
        else conditions.push(...this.#examine(reader, topic, written, names));
      }
    }
    logConditions(conditions);
    return conditions.map(findingOf);
  }

  close(): void {
    this.#closed = true;
    this.#alarm.cancel();
  }

  /** `written` has the topics with writers by name, in any domain, and `names` are those that a remedy may suggest. */
  #examine(
    reader: Reader,
    topic: Topic,
    written: ReadonlyMap<string, Topic>,
    names: readonly string[],
  ): Condition[] {
    const { ledger, endpoint } = reader;
    if (topic.writers.size > 0) {
      const misfit = [...topic.writers].find(({ mismatched }) => mismatched.has(reader));
      // Once a sample has been dropped for the mismatch, the ledger already has a finding of it.
      if (!misfit || ledger.counts["type-mismatch"]) return [];
      return [[ledger, "type-mismatch", explainMismatch(endpoint, misfit.endpoint)]];
    }
    const elsewhere = written.get(topic.name);
    if (elsewhere) {
      const message = `reads in domain ${topic.domain}, but the writer is in domain ${elsewhere.domain}; give both the same domain`;
      return [[ledger, "domain-mismatch", message]];
    }
    if (this.#checks.mayLackWriter(endpoint)) return [];
    const similar = nearMiss(topic.name, names);
    const remedy = similar ? `did you mean ${similar}?` : "start the writer, or check the name";
    return [[ledger, "no-writer", `reads a topic that nobody writes; ${remedy}`]];
  }
}
