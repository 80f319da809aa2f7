import type { AgentStatus, Finding } from "@xrce/protocol";
import type { VNode } from "preact";
import { count, duration } from "./format.ts";
import { Listing, sortedBy } from "./listing.tsx";

const RECENT_MS = 10_000;

export function Findings({ status }: { status: AgentStatus }): VNode {
  const closed = status.listeners.flatMap(({ url, problem }): Finding[] =>
    problem ? [{ reason: "listener-closed", client: url, message: problem, count: 1, ageMs: 0 }] : [],
  );
  // The agent lists the latest first, so findings that keep happening would keep changing places. These are sorted by
  // their text instead.
  const current = sortedBy([...closed, ...status.findings.filter(isCurrent)], textOf);
  const past = status.findings.filter((finding) => !isCurrent(finding));
  return (
    <Listing
      title="Findings"
      items={[...current, ...past]}
      textOf={textOf}
      pageSize={5}
      empty="The agent has found nothing wrong."
    >
      {(shown) => (
        <ul class="findings">
          {shown.map((finding) => (
            <li class={isCurrent(finding) ? "card current" : "card"}>
              <p>
                <strong>
                  <bdi>{subjectOf(finding) || "agent"}</bdi>:
                </strong>{" "}
                <bdi>{finding.message}</bdi>
              </p>
              <small class="muted">
                {finding.reason} · {when(finding)}
              </small>
            </li>
          ))}
        </ul>
      )}
    </Listing>
  );
}

function isCurrent({ ageMs }: Finding): boolean {
  return ageMs < RECENT_MS;
}

function subjectOf({ client, topic }: Finding): string {
  return [client, topic].filter(Boolean).join(", ");
}

function textOf(finding: Finding): string {
  return `${subjectOf(finding)} ${finding.reason} ${finding.message}`;
}

function when(finding: Finding): string {
  const last = finding.ageMs < 1000 ? "just now" : `${duration(finding.ageMs)} ago`;
  return finding.count > 1 ? `${count(finding.count)} times, the latest ${last}` : last;
}
