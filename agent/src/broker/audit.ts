import { ANY_TYPE, type Finding } from "@xrce/protocol";
import { Alarm, now } from "@xrce/transports";
import type { Ledger } from "../diagnostics.ts";
import { nearMiss } from "../near-miss.ts";
import { isRosTopic } from "../ros-names.ts";
import type { Border, Complaint } from "./border.ts";
import type { Topic } from "./broker.ts";
import { explainMismatch } from "./endpoint.ts";
import { findNearMisses } from "./near-misses.ts";
import type { Reader } from "./reader.ts";

/** Programs start in any order, so a reader is lonely only after this long. */
const GRACE_MS = 3000;
/** Beyond this, comparing every name with every other would hold up the agent. */
const MAX_NAMES_TO_COMPARE = 200;

/** Finds the reasons why data does not flow that no dropped sample would ever show. */
export class Audit {
  private readonly alarm = new Alarm(() => this.run());
  private closed = false;

  constructor(
    private readonly topics: ReadonlyMap<string, Topic>,
    private readonly dormant: ReadonlyMap<string, unknown>,
    private readonly border: Border,
    /** For what concerns the agent as a whole. */
    private readonly ledger: Ledger,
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
    const complaints = outside?.complaints(now() - GRACE_MS) ?? rosWithoutDds(topics, this.ledger);
    const nearMisses = findNearMisses(topics, outside, now() - GRACE_MS);
    const explained = new Set(nearMisses.map(([ledger]) => ledger));
    complaints.push(...nearMisses);
    for (const topic of topics) {
      const fedFromOutside = outside?.foreignersOn(topic.domain, topic.name).some(({ writing }) => writing);
      if (fedFromOutside && topic.writers.size === 0) continue;
      for (const reader of topic.readers) {
        if (reader.endpoint.bridged || explained.has(reader.ledger)) continue;
        const complaint =
          now() >= reader.createdAt + GRACE_MS ? examine(reader, topic, written, names) : this.schedule();
        if (complaint) complaints.push(complaint);
      }
    }
    for (const [ledger, reason, message] of complaints) ledger.explain(reason, message);
    return complaints.map(findingOf);
  }

  close(): void {
    this.closed = true;
    this.alarm.cancel();
  }
}

export function findingOf([ledger, reason, message]: Complaint): Finding {
  return { reason, ...ledger.subject, message, count: 1, ageMs: 0 };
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
  // Firmware has dozens of readers that wait for ROS nodes which may never be started.
  if (isRosTopic(topic.name) && endpoint.typeName !== ANY_TYPE) return undefined;
  const similar = nearMiss(topic.name, names);
  const remedy = similar ? `did you mean ${similar}?` : "start the writer, or check the name";
  return [ledger, "no-writer", `reads a topic that nobody writes; ${remedy}`];
}

/** Many run a board without ROS, so this is only a note. It is for those who expected eProsima's default. */
function rosWithoutDds(topics: readonly Topic[], ledger: Ledger): Complaint[] {
  const usesRos = ({ name, writers, readers }: Topic): boolean =>
    isRosTopic(name) &&
    [...writers, ...readers].some(({ endpoint }) => endpoint.typeName !== ANY_TYPE && !endpoint.bridged);
  const message =
    "DDS is off, so only this agent's own clients see its ROS 2 topics; start the agent with -m dds to reach ROS 2 nodes";
  return topics.some(usesRos) ? [[ledger, "ros-without-dds", message]] : [];
}
