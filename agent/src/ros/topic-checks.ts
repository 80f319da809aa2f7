/** Finds the mistakes that only someone who knows the topic names of ROS and PX4 can see. */
import { ANY_TYPE } from "@xrce/protocol";
import { type ExternalNetwork, scoped, type Topic, type TopicChecks } from "../broker/index.ts";
import type { Condition, Ledger } from "../status/diagnostics.ts";
import { isRosTopic, topicStem } from "./names.ts";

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

/** `ledger` is that of the agent as a whole. */
export function rosTopicChecks(ledger: Ledger): TopicChecks {
  return {
    conditions: (topics, network, settledAt) => [
      ...(network ? [] : rosWithoutDds(topics, ledger)),
      ...findNearMisses(topics, network, settledAt),
    ],
    // Firmware has dozens of readers that wait for ROS nodes which may never be started. A tool reads with any type.
    mayLackWriter: ({ topic, typeName }) => isRosTopic(topic) && typeName !== ANY_TYPE,
  };
}

/**
 * Many run a board without ROS, so this is only a note. It is for those who expected DDS to be on, as it is in
 * eProsima's agent.
 */
function rosWithoutDds(topics: readonly Topic[], ledger: Ledger): Condition[] {
  const usesRos = ({ name, writers, readers }: Topic): boolean =>
    isRosTopic(name) &&
    [...writers, ...readers].some(({ endpoint }) => endpoint.typeName !== ANY_TYPE && !endpoint.bridged);
  const message =
    "DDS is off, so only this agent's own clients see its ROS 2 topics; start the agent with -m dds to reach ROS 2 nodes";
  return topics.some(usesRos) ? [[ledger, "ros-without-dds", message]] : [];
}

/**
 * Finds writers and readers that miss each other by a slip in the name, such as a reader of `vehicle_status`
 * beside a PX4 that writes `vehicle_status_v1`. Only names with the same stem count. A looser likeness would
 * be wrong all the time, since `fmu/in/x` and `fmu/out/x`, or `left/imu` and `right/imu`, are meant to differ.
 */
function findNearMisses(
  topics: readonly Topic[],
  network: ExternalNetwork | undefined,
  settledAt: number,
): Condition[] {
  const own = new Map(topics.map((topic) => [scoped(topic.domain, topic.name), topic]));
  const stems = new Map<string, { readonly domain: number; readonly names: Set<string> }>();
  for (const { domain, name } of [...topics, ...(network?.remoteTopics() ?? [])]) {
    const key = `${domain}:${topicStem(name)}`;
    stems.set(key, { domain, names: (stems.get(key)?.names ?? new Set<string>()).add(name) });
  }
  return [...stems.values()]
    .filter(({ names }) => names.size > 1)
    .flatMap(({ domain, names }) => {
      const ends = [...names].flatMap((name) => [
        ...ownEnds(own.get(scoped(domain, name))),
        ...(network?.remoteEndpointsOn(domain, name) ?? []).map(({ writing, owner }) => ({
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

function examine(ends: readonly End[], settledAt: number): Condition[] {
  const sides = new Set(ends.map(({ topic, writing }) => `${writing} ${topic}`));
  const isMatched = ({ topic, writing }: End): boolean => sides.has(`${!writing} ${topic}`);
  // A program that works with several versions of firmware uses each name, and one of them is enough.
  const served = new Set(ends.filter(isMatched).map(({ owner, writing }) => `${writing} ${owner}`));
  const [writers, readers] = [true, false].map((side) => ends.filter(({ writing }) => writing === side));

  return ends.flatMap((end): Condition[] => {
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
