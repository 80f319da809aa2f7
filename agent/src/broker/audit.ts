import { ANY_TYPE, type Finding } from "@xrce/protocol";
import { Alarm, now } from "@xrce/transports";
import type { Ledger } from "../diagnostics.ts";
import { nearMiss } from "../near-miss.ts";
import type { Border, Complaint } from "./border.ts";
import type { Topic } from "./broker.ts";
import { explainMismatch } from "./endpoint.ts";
import type { Reader } from "./reader.ts";

/** Programs start in any order, so a reader is lonely only after this long. */
const GRACE_MS = 3000;
/** Beyond this, comparing every name with every other would hold up the agent. */
const MAX_NAMES_TO_COMPARE = 200;
const ROS_PREFIX = "rt/";

/** Finds the reasons why data does not flow that no dropped sample would ever show. */
export class Audit {
  private readonly alarm = new Alarm(() => this.run());
  private closed = false;

  constructor(
    private readonly topics: ReadonlyMap<string, Topic>,
    private readonly dormant: ReadonlyMap<string, unknown>,
    private readonly border: Border,
  ) {}

  /** Called when endpoints come or go. */
  schedule(): void {
    if (!this.closed) this.alarm.ringBy(now() + GRACE_MS);
  }

  /** Returns the conditions that hold now, and logs those that are new. */
  run(): Finding[] {
    const topics = [...this.topics.values()];
    const written = new Map(
      topics.filter(({ writers }) => writers.size > 0).map((topic) => [topic.name, topic]),
    );
    const few = written.size + this.dormant.size <= MAX_NAMES_TO_COMPARE;
    const names = few ? [...written.keys(), ...this.dormant.keys()] : [];
    const { outside } = this.border;
    const complaints = outside?.complaints(now() - GRACE_MS) ?? [...rosWithoutDds(topics)];
    for (const topic of topics) {
      const fedFromOutside = outside?.foreignersOn(topic.domain, topic.name).some(({ writing }) => writing);
      if (fedFromOutside && topic.writers.size === 0) continue;
      for (const reader of topic.readers) {
        if (reader.endpoint.bridged) continue;
        const complaint =
          now() >= reader.createdAt + GRACE_MS ? examine(reader, topic, written, names) : this.schedule();
        if (complaint) complaints.push(complaint);
      }
    }
    return complaints.map(([ledger, reason, message]) => {
      ledger.explain(reason, message);
      return { reason, ...ledger.subject, message, count: 1, ageMs: 0 };
    });
  }

  close(): void {
    this.closed = true;
    this.alarm.cancel();
  }
}

function examine(
  reader: Reader,
  topic: Topic,
  written: ReadonlyMap<string, Topic>,
  names: string[],
): Complaint | undefined {
  const { ledger, endpoint } = reader;
  if (topic.writers.size > 0) {
    const misfit = [...topic.writers].find(({ mismatched }) => mismatched.has(reader));
    // Once a sample has been dropped, the ledger has the finding.
    if (!misfit || ledger.counts["type-mismatch"]) return undefined;
    return [ledger, "type-mismatch", explainMismatch(endpoint, misfit.endpoint)];
  }
  const elsewhere = written.get(topic.name);
  if (elsewhere) {
    const message = `reads in domain ${topic.domain}, but the writer is in domain ${elsewhere.domain}; give both the same domain`;
    return [ledger, "domain-mismatch", message];
  }
  // Firmware has dozens of readers that wait for ROS, and one finding covers them all.
  if (topic.name.startsWith(ROS_PREFIX) && endpoint.typeName !== ANY_TYPE) return undefined;
  const similar = nearMiss(topic.name, names);
  const remedy = similar ? `did you mean ${similar}?` : "start the writer, or check the name";
  return [ledger, "no-writer", `reads a topic that nobody writes; ${remedy}`];
}

/** One complaint for each client. */
function rosWithoutDds(topics: readonly Topic[]): Iterable<Complaint> {
  const complaints = new Map<Ledger, Complaint>();
  for (const { name, writers, readers } of topics.filter((topic) => topic.name.startsWith(ROS_PREFIX))) {
    for (const { endpoint } of [...writers, ...readers]) {
      const client = endpoint.ledger.wider!;
      if (endpoint.typeName === ANY_TYPE || endpoint.bridged || complaints.has(client)) continue;
      const message =
        `uses ROS 2 topics such as ${name}, but DDS is off, so only this agent's own clients see them; ` +
        "start the agent with -m dds to reach ROS 2 nodes";
      complaints.set(client, [client, "ros-without-dds", message]);
    }
  }
  return complaints.values();
}
