/** The tables of topics, clients and services. */
import type { ClientStatus, DropCounts, EndpointStatus, ServiceStatus, TopicStatus } from "@xrce/protocol";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { Badge } from "./badge.tsx";
import { byteRate, count, duration, rate, roundTrip, sumDrops } from "./format.ts";
import { Listing, sortedBy } from "./listing.tsx";
import { Table } from "./table.tsx";

const PAGE_SIZE = 15;
const MAX_ENDPOINTS = 20;

export function Topics({ topics }: { topics: readonly TopicStatus[] }): VNode {
  const endpoints = ({ writers, readers }: TopicStatus): EndpointStatus[] => [...writers, ...readers];
  return (
    <Listing
      title="Topics"
      items={sortedBy(topics, placeOf)}
      textOf={placeOf}
      pageSize={PAGE_SIZE}
      empty="No client reads or writes a topic."
    >
      {(shown) => (
        <Table
          rows={shown}
          keyOf={placeOf}
          columns={{
            Topic: (topic) => (
              <EndpointList of={topic} roles={{ writer: topic.writers, reader: topic.readers }} />
            ),
            Writers: ({ writers }) => count(writers.length),
            Readers: ({ readers }) => count(readers.length),
            Rate: ({ flow }) => rate(flow.perSecond),
            Data: ({ flow }) => byteRate(flow.bytesPerSecond),
            Queued: (topic) => count(endpoints(topic).reduce((sum, { queued }) => sum + queued, 0)),
            Drops: (topic) => <Drops of={endpoints(topic)} />,
          }}
        />
      )}
    </Listing>
  );
}

export function Clients({ clients }: { clients: readonly ClientStatus[] }): VNode {
  const textOf = ({ name = "", key, peer }: ClientStatus): string => `${name} ${key} ${peer}`;
  return (
    <Listing title="Clients" items={sortedBy(clients, textOf)} textOf={textOf} pageSize={PAGE_SIZE}>
      {(shown) => (
        <Table
          rows={shown}
          keyOf={({ key }) => key}
          columns={{
            Client: ({ name, key, peer, attached }) => (
              <>
                <bdi>{name}</bdi> <code class="muted">{key}</code>{" "}
                {!attached && <Badge tone="warn">detached</Badge>}
                <small class="muted">{peer}</small>
              </>
            ),
            Writes: ({ written }) => rate(written.perSecond),
            Reads: ({ read }) => rate(read.perSecond),
            Silent: ({ silentMs }) => duration(silentMs),
            "Round trip": ({ roundTripMs }) => roundTrip(roundTripMs),
            Resends: ({ resends }) => count(resends),
            Queued: ({ queued }) => count(queued),
            Drops: (client) => <Drops of={[client]} />,
          }}
        />
      )}
    </Listing>
  );
}

export function Services({ services }: { services: readonly ServiceStatus[] }): VNode {
  return (
    <Listing title="Services" items={sortedBy(services, placeOf)} textOf={placeOf} pageSize={PAGE_SIZE}>
      {(shown) => (
        <Table
          rows={shown}
          keyOf={placeOf}
          columns={{
            Service: (service) => (
              <EndpointList
                of={service}
                roles={{ replier: service.repliers, requester: service.requesters }}
              />
            ),
            Repliers: ({ repliers }) => count(repliers.length),
            Requesters: ({ requesters }) => count(requesters.length),
            Rate: ({ flow }) => rate(flow.perSecond),
            Requests: ({ flow }) => count(flow.count),
            Drops: ({ repliers, requesters }) => <Drops of={[...repliers, ...requesters]} />,
          }}
        />
      )}
    </Listing>
  );
}

function placeOf({ name, domain }: TopicStatus | ServiceStatus): string {
  return `${name} domain ${domain}`;
}

/** The name of a topic or service, which unfolds to list its endpoints. */
function EndpointList(props: {
  of: TopicStatus | ServiceStatus;
  roles: Record<string, readonly EndpointStatus[]>;
}): VNode {
  const { name, domain } = props.of;
  const [open, setOpen] = useState(false);
  const listOf = ([role, endpoints]: [string, readonly EndpointStatus[]]): VNode => (
    <>
      {endpoints.slice(0, MAX_ENDPOINTS).map(({ owner, typeName, qos, flow }) => (
        <small>
          <span class="muted">{role}</span> <bdi>{owner}</bdi> · <bdi>{typeName}</bdi> ·{" "}
          {rate(flow.perSecond)}
          {qos &&
            ` · ${qos.reliability}, ${qos.durability}, ${qos.history === "keep-all" ? "keep-all" : `keep-last ${qos.depth}`}`}
        </small>
      ))}
      {endpoints.length > MAX_ENDPOINTS && (
        <small class="muted">and {count(endpoints.length - MAX_ENDPOINTS)} more</small>
      )}
    </>
  );
  return (
    <details onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>
        <bdi>{name}</bdi> {domain !== 0 && <Badge>domain {domain}</Badge>}
      </summary>
      {open && Object.entries(props.roles).map(listOf)}
    </details>
  );
}

function Drops({ of }: { of: readonly { drops: DropCounts }[] }): VNode {
  const drops = sumDrops(of.map(({ drops }) => drops));
  return (
    <>
      {drops.length === 0 && 0}
      {drops.map(([reason, times]) => (
        <span class="drop">
          {count(times)} {reason}
        </span>
      ))}
    </>
  );
}
