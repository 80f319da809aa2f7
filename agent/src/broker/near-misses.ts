/**
 * Finds writers and readers that miss each other by a slip in the name, such as a reader of `vehicle_status`
 * beside a PX4 that writes `vehicle_status_v1`. Only names with the same stem count. A looser likeness would
 * be wrong all the time, since `fmu/in/x` and `fmu/out/x`, or `left/imu` and `right/imu`, are meant to differ.
 */
import type { Ledger } from "../diagnostics.ts";
import { topicStem } from "../ros-names.ts";
import type { Complaint, Outside } from "./border.ts";
import type { Topic } from "./broker.ts";
import { scoped } from "./names.ts";

/** A writer or reader of ours, or of a DDS peer. */
interface End {
  readonly topic: string;
  readonly writing: boolean;
  readonly owner: string;
  readonly inFirmware?: boolean;
  /** Absent for that of a DDS peer. */
  readonly ledger?: Ledger;
  readonly createdAt: number;
}

/** Ends that are newer than `settledAt` may be about to be joined by their counterparts, and are left alone. */
export function findNearMisses(
  topics: readonly Topic[],
  outside: Outside | undefined,
  settledAt: number,
): Complaint[] {
  const own = new Map(topics.map((topic) => [scoped(topic.domain, topic.name), topic]));
  const stems = new Map<string, { readonly domain: number; readonly names: Set<string> }>();
  for (const { domain, name } of [...topics, ...(outside?.foreignTopics() ?? [])]) {
    const key = `${domain}:${topicStem(name)}`;
    stems.set(key, { domain, names: (stems.get(key)?.names ?? new Set<string>()).add(name) });
  }
  return [...stems.values()]
    .filter(({ names }) => names.size > 1)
    .flatMap(({ domain, names }) => {
      const ends = [...names].flatMap((name) => [
        ...ownEnds(own.get(scoped(domain, name))),
        ...(outside?.foreignersOn(domain, name) ?? []).map(({ writing, owner }) => ({
          topic: name,
          writing,
          owner,
          createdAt: -Infinity,
        })),
      ]);
      return examine(ends, settledAt);
    });
}

function ownEnds(topic: Topic | undefined): End[] {
  if (!topic) return [];
  return [...topic.writers, ...topic.readers].map(
    ({ role, createdAt, endpoint: { ledger, inFirmware } }) => ({
      topic: topic.name,
      writing: role === "writer",
      owner: ledger.subject.client ?? "",
      inFirmware,
      ledger,
      createdAt,
    }),
  );
}

function examine(ends: readonly End[], settledAt: number): Complaint[] {
  const sides = new Set(ends.map(({ topic, writing }) => `${writing} ${topic}`));
  const isMatched = ({ topic, writing }: End): boolean => sides.has(`${!writing} ${topic}`);
  // A program that works with several versions of firmware uses each name, and one of them is enough.
  const served = new Set(ends.filter(isMatched).map(({ owner, writing }) => `${writing} ${owner}`));
  const [writers, readers] = [true, false].map((side) => ends.filter(({ writing }) => writing === side));

  return ends.flatMap((end): Complaint[] => {
    if (end.createdAt > settledAt || served.has(`${end.writing} ${end.owner}`)) return [];
    const meant = (end.writing ? readers : writers).find(
      (other) => other.owner !== end.owner && isToBlame(end, other, isMatched(other)),
    );
    const ledger = end.ledger ?? meant?.ledger;
    if (!meant || !ledger) return [];
    const [does, othersDo] = end.writing ? ["writes", "reads"] : ["reads", "writes"];
    const message =
      `${end.ledger ? "" : `${end.owner} `}${does} ${end.topic}, which nobody ${othersDo}, ` +
      `but ${meant.owner} ${othersDo} a topic of nearly that name; did you mean ${meant.topic}?`;
    return [[ledger, end.writing ? "no-reader" : "no-writer", message]];
  });
}

/** One slip gives one finding. It goes to the end that is easier to change, and between equals to the reader. */
function isToBlame(end: End, other: End, otherIsMatched: boolean): boolean {
  if (!!end.inFirmware !== !!other.inFirmware) return !end.inFirmware;
  return !end.writing || otherIsMatched;
}
