import type { AgentStatus, Flow } from "@xrce/protocol";
import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import { Badge, type Tone } from "./badge.tsx";
import { Findings } from "./findings.tsx";
import { byteRate, count, duration, rate, sumDrops } from "./format.ts";
import { Nodes } from "./nodes.tsx";
import { Clients, Services, Topics } from "./traffic.tsx";
import { type AgentView, useAgent } from "./use-agent.ts";

const STATES: Record<AgentView["state"], { label: string; tone?: Tone; notice?: string }> = {
  connecting: { label: "Connecting" },
  live: { label: "Live", tone: "good" },
  paused: { label: "Paused" },
  disconnected: {
    label: "Disconnected",
    tone: "bad",
    notice: "The agent does not answer. This page shows what it last knew, and keeps trying.",
  },
  refused: { label: "Refused", tone: "bad", notice: "The agent does not show its status to this address." },
};

export function App(): VNode {
  const { state, connection, status, problem } = useAgent();
  const { label, tone, notice } = STATES[state];
  const title = status ? `${status.name} · xrce console` : "xrce console";
  useEffect(() => void (document.title = title), [title]);

  return (
    <>
      <header>
        <div class="bar">
          <h1>
            <img src="page/icon.svg" alt="" /> xrce
          </h1>
          <p class="muted">
            {status && (
              <>
                <bdi>{status.name}</bdi> · up {duration(status.uptimeMs)}
              </>
            )}
          </p>
          {connection && status?.health === "degraded" && <Badge tone="warn">Degraded</Badge>}
          <span role="status" aria-label="Connection">
            <Badge tone={tone}>{label}</Badge>
          </span>
        </div>
        {notice && (
          <p role="alert">
            {notice} <small>{problem}</small>
          </p>
        )}
      </header>
      {status && (
        <main class={connection ? "" : "stale"}>
          <Totals status={status} />
          <Findings status={status} />
          <Nodes nodes={status.nodes} connection={connection} />
          <Topics topics={status.topics} />
          <Clients clients={status.clients} />
          <Services services={status.services} />
          <Footer status={status} />
        </main>
      )}
    </>
  );
}

function Footer({ status }: { status: AgentStatus }): VNode {
  return (
    <footer class="muted">
      <div>Listening on {status.listeners.map(({ url }) => url).join(", ")}</div>
      {status.bridges.map(({ name, url, problem, queued }) => (
        <div key={name}>
          Bridge {name}
          {url && ` (${url})`} is {problem ? "down" : "up"}
          {queued > 0 && `, with ${queued} queued`}
        </div>
      ))}
      {status.notes?.map(({ client, message }) => (
        <div>
          Note: <bdi>{client ? `${client}: ${message}` : message}</bdi>
        </div>
      ))}
    </footer>
  );
}

function Totals({ status }: { status: AgentStatus }): VNode {
  const drops = sumDrops([status.drops]);
  const detached = status.clients.filter(({ attached }) => !attached).length;
  const flow = ({ perSecond, bytesPerSecond }: Flow): string[] => [rate(perSecond), byteRate(bytesPerSecond)];
  const totals = {
    Clients: [count(status.clients.length), detached > 0 ? `${count(detached)} detached` : "all attached"],
    "Samples in": flow(status.written),
    "Samples out": flow(status.read),
    Drops: [
      count(drops.reduce((sum, [, times]) => sum + times, 0)),
      drops.length > 0 ? `${drops.length > 1 ? "mostly" : "all"} ${drops[0][0]}` : "since the start",
    ],
  };
  return (
    <dl class="totals">
      {Object.entries(totals).map(([name, [value, detail]]) => (
        <div class="card" key={name}>
          <dt>{name}</dt>
          <dd>
            <strong>{value}</strong> <span class="muted">{detail}</span>
          </dd>
        </div>
      ))}
    </dl>
  );
}
