/** Says which of a client's settings the agent does not apply, and how much that matters. */
import type { Complaint } from "../broker/index.ts";
import type { Ledger } from "../diagnostics.ts";
import type { Blueprint } from "./blueprint.ts";

/**
 * Elements that only tune Fast DDS's memory, threads and timers, which the agent manages itself. Leaving them
 * out changes nothing in what is delivered. A topic's own `historyQos` binds no writer or reader in DDS either.
 */
const TUNING = new Set([
  "allocated_samples",
  "announcement_period",
  "data_sharing",
  "disable_heartbeat_piggyback",
  "disablePositiveAcks",
  "entityID",
  "expects_inline_qos",
  "expectsInlineQos",
  "historyMemoryPolicy",
  "historyQos",
  "matchedPublishersAllocation",
  "matchedSubscribersAllocation",
  "max_blocking_time",
  "publishMode",
  "resourceLimitsQos",
  "times",
  "userDefinedID",
]);
const MOST_NAMED = 8;

/** At most one finding and one note for a client, however many of its entities repeat a setting. */
export function reportUnapplied(
  ledger: Ledger,
  blueprints: readonly Blueprint[],
  inDds: boolean,
): Complaint[] {
  const paths = [...new Set(blueprints.flatMap(({ unapplied = [] }) => unapplied))];
  const tuning = paths.filter((path) => TUNING.has(path.split("/").at(-1)!));
  const others = paths.filter((path) => !tuning.includes(path));
  const policies = [...new Set(blueprints.flatMap(policiesOf))];
  const missing = inDds ? others : [...others, ...policies];
  const notes = [
    tuning.length > 0 && `sets ${listed(tuning)}, which only tunes Fast DDS, and the agent does that itself`,
    inDds &&
      policies.length > 0 &&
      `sets ${listed(policies)}, which applies towards DDS peers and not between this agent's own clients`,
  ].filter(Boolean);

  const complaints: Complaint[] = [];
  if (missing.length > 0) {
    const remedy = missing.length > others.length ? "start the agent with -m dds, or take" : "take";
    const message = `sets ${listed(missing)}, which the agent does not apply; ${remedy} that out of the client's profile`;
    complaints.push([ledger, "not-applied", message]);
  }
  if (notes.length > 0) complaints.push([ledger, "no-effect", notes.join("; it also ")]);
  return complaints;
}

export function hasUnapplied(blueprint: Blueprint): boolean {
  return blueprint.unapplied !== undefined || policiesOf(blueprint).length > 0;
}

const POLICY_NAMES = {
  partitions: "a partition",
  deadlineMs: "a deadline",
  lifespanMs: "a lifespan",
  liveliness: "liveliness",
  leaseMs: "liveliness",
  exclusive: "ownership",
  strength: "ownership",
};

/** The policies that only DDS applies. */
function policiesOf(blueprint: Blueprint): string[] {
  const { policies } = blueprint;
  const all = blueprint.form === "service" ? { ...blueprint.requestQos, ...blueprint.replyQos } : policies;
  return Object.entries(POLICY_NAMES).flatMap(([key, name]) => (all && key in all ? name : []));
}

function listed(names: readonly string[]): string {
  const rest = names.length - MOST_NAMED;
  return names.slice(0, MOST_NAMED).join(", ") + (rest > 0 ? ` and ${rest} more` : "");
}
