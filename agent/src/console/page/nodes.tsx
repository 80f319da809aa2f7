import type { ExportInfo, NodeInfo, RemoteNode } from "@xrce/client";
import { type AgentStatus, messageOf, signatureOf } from "@xrce/protocol";
import type { VNode } from "preact";
import { useMemo, useRef, useState } from "preact/hooks";
import { Badge } from "./badge.tsx";
import { EventLog } from "./event-log.tsx";
import { Method } from "./forms.tsx";
import { Listing, sortedBy } from "./listing.tsx";
import { useTask } from "./task.ts";
import type { AgentConnection } from "./use-agent.ts";
import { Variable } from "./variable.tsx";

const PAGE_SIZE = 12;

/** Shows the status of every node, and the chosen node in full. */
export function Nodes({
  nodes,
  connection,
}: {
  nodes: AgentStatus["nodes"];
  connection?: AgentConnection;
}): VNode {
  const sorted = sortedBy(nodes, nameOf);
  const [chosen, choose] = useState<string>();
  const first = useRef<string>();
  first.current ??= sorted.at(0)?.name;
  const name = chosen ?? first.current;
  const listed = nodes.some((node) => node.name === name);
  // The status arrives every second but does not affect the panel, so its many forms are not drawn again.
  const panel = useMemo(
    () => name !== undefined && <NodePanel key={name} name={name} listed={listed} connection={connection} />,
    [name, listed, connection],
  );
  return (
    <div>
      <Listing title="Nodes" items={sorted} textOf={nameOf} pageSize={PAGE_SIZE}>
        {(shown) => (
          <div class="choices">
            {shown.map((node) => (
              <button key={node.name} aria-pressed={node.name === name} onClick={() => choose(node.name)}>
                <bdi>{node.name}</bdi>{" "}
                <Badge tone={node.status === "online" ? "good" : "bad"}>{node.status}</Badge>
                {node.reason && <small class="muted">{node.reason}</small>}
              </button>
            ))}
          </div>
        )}
      </Listing>
      {panel}
    </div>
  );
}

/** Shows one node's exports. The panel outlives connections, so that what was typed into it is not lost. */
function NodePanel({
  name,
  listed,
  connection,
}: {
  name: string;
  listed: boolean;
  connection?: AgentConnection;
}): VNode {
  const [node, setNode] = useState<RemoteNode>();
  const [info, setInfo] = useState<NodeInfo>();
  const [problem, setProblem] = useState<string>();
  useTask(
    async (signal) => {
      setNode(undefined);
      setProblem(listed ? undefined : `The agent no longer has a node named ${name}.`);
      if (!connection || !listed) return;
      try {
        const opened = await connection.client.node(name, { signal });
        signal.throwIfAborted();
        for (const change of ["status", "table"] as const)
          signal.addEventListener("abort", opened.on(change, setInfo));
        setInfo(opened.info);
        setNode(opened);
      } catch (error) {
        if (!signal.aborted) setProblem(messageOf(error));
      }
    },
    [connection, listed],
  );

  const exported = <Kind extends ExportInfo["kind"]>(kind: Kind): Extract<ExportInfo, { kind: Kind }>[] =>
    (info?.exports ?? []).filter((item): item is Extract<ExportInfo, { kind: Kind }> => item.kind === kind);
  const listing = { heading: "h3", textOf: nameOf, pageSize: PAGE_SIZE } as const;
  const trouble = problem ?? (info?.status === "offline" && `Offline: ${info.reason}`);
  return (
    <section class="card node" aria-label={`Node ${name}`}>
      <p>
        <strong>
          <bdi>{name}</bdi>
        </strong>{" "}
        <span class="muted">{[info?.type, info?.description].filter(Boolean).join(" · ")}</span>
      </p>
      {trouble && <p class="bad">{trouble}</p>}
      <Listing title="Variables" items={exported("variable")} {...listing}>
        {(shown) => (
          <div class="tiles">
            {shown.map((variable) => (
              <Variable
                key={keyOf(variable)}
                node={node}
                info={variable}
                clockOffset={connection?.clockOffset ?? 0}
              />
            ))}
          </div>
        )}
      </Listing>
      <div class="beside">
        <Listing title="Methods" items={exported("method")} {...listing}>
          {(shown) => (
            <div class="tiles">
              {shown.map((method) => (
                <Method key={keyOf(method)} node={node} info={method} />
              ))}
            </div>
          )}
        </Listing>
        <Listing title="Events" items={exported("event")} {...listing}>
          {(shown) => <EventLog key={shown.map(keyOf).join()} node={node} events={shown} />}
        </Listing>
      </div>
    </section>
  );
}

function nameOf({ name }: { name: string }): string {
  return name;
}

/** The signature is part of the key, so that an export whose signature changes gets a fresh component. */
function keyOf(exported: ExportInfo): string {
  return `${exported.name} ${signatureOf(exported)}`;
}
