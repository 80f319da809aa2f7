/** What `echo` and `pub` tell the user about a topic on standard error, so that neither misleads in silence. */
import { setTimeout as sleep } from "node:timers/promises";
import { type AgentStatus, describeKey } from "@xrce/protocol";
import { topicStem } from "../../ros/names.ts";
import type { ClientRun } from "../client-command.ts";
import { remark } from "../output.ts";
import { formatDuration } from "../status-report.ts";
import type { Topic } from "./topic-command.ts";

/** A sample is called old sooner if its client has been silent ever since, which none of ours is for that long. */
const OLD_MS = { ofSilentClient: 3000, ofAnyClient: 10_000 };
/** The agent examines a reader once that is three seconds old. */
const LOOK_AGAIN_MS = 3500;

/** A writer hands its last sample to a late reader, which would otherwise pass for news. */
export function remarkOnOldSamples(topic: Topic, status: AgentStatus): void {
  for (const { owner, retainedAgeMs } of topic.within(status)?.writers ?? []) {
    if (retainedAgeMs === undefined) continue;
    const { silentMs = 0, absence } = status.clients.find(({ key }) => owner === `client ${key}`) ?? {};
    if (silentMs < OLD_MS.ofSilentClient && retainedAgeMs < OLD_MS.ofAnyClient) continue;
    const fate = absence ? ", and has gone quiet" : "";
    remark(
      `what comes first is old: ${owner} last wrote ${topic.name} ${formatDuration(retainedAgeMs)} ago${fate}`,
    );
  }
}

/** Says whether it has named a topic that was probably meant. `side` is the one that the command needs to meet. */
export function remarkOnNearMiss(topic: Topic, status: AgentStatus, side: "writers" | "readers"): boolean {
  if (topic.within(status)?.[side].length) return false;
  const stem = topicStem(topic.name);
  const meant = status.topics.find(
    (other) => other.domain === topic.domain && topicStem(other.name) === stem && other[side].length > 0,
  );
  if (meant)
    remark(`nobody ${side === "writers" ? "writes" : "reads"} ${topic.name}; did you mean ${meant.name}?`);
  return meant !== undefined;
}

/** Keeps looking for the name that was meant, since its writer may come later. It ends with `signal`, and never rejects. */
export async function watchForNearMiss(topic: Topic, run: ClientRun, signal: AbortSignal): Promise<void> {
  while (await sleep(LOOK_AGAIN_MS, true, { signal }).catch(() => false)) {
    const status = await topic.status(run).catch(() => undefined);
    if (!status || signal.aborted) continue;
    if (topic.within(status)?.writers.length || remarkOnNearMiss(topic, status, "writers")) return;
    // The agent also knows typing slips, and the topics that only DDS has.
    const own = status.findings.find(
      ({ client, reason, message }) =>
        client === `client ${describeKey(run.key)}` &&
        (reason === "domain-mismatch" || message.includes("did you mean")),
    );
    if (own) return remark(`this command ${own.message}`);
  }
}
