/** The broker's part of the agent's status. */
import { now } from "@xrce/common";
import {
  type EndpointStatus,
  type Flow,
  reservedRoot,
  type ServiceStatus,
  type TopicStatus,
} from "@xrce/protocol";
import type { Ledger } from "../status/diagnostics.ts";
import type { FlowOf, Meter } from "../status/meter.ts";
import type { Broker } from "./broker.ts";
import type { ServiceMember } from "./service.ts";

export function reportTopics(broker: Broker, flowOf: FlowOf): TopicStatus[] {
  // The agent's own topics exist whether or not anyone wants them, so they are listed only while they are read.
  const used = [...broker.topics.values()].filter(
    ({ name, readers }) => readers.size > 0 || !reservedRoot(name),
  );
  return used.map(({ name, domain, writers, readers, departed }) => {
    // Writers that share a ledger, as a node's do for its encodings, are listed as one.
    const sources = [...new Map([...writers].map((writer) => [writer.endpoint.ledger, writer])).values()];
    const remote = broker.bridgePort.network?.remoteEndpointsOn(domain, name) ?? [];
    const reportRemote = (writing: boolean): EndpointStatus[] =>
      remote
        .filter((other) => other.writing === writing)
        .map(({ owner, typeName, qos, meter }) => ({
          owner,
          typeName,
          qos,
          flow: flowOf(meter),
          queued: 0,
          drops: {},
        }));
    const meters = [
      ...sources.map(({ endpoint }) => endpoint.ledger.written),
      ...remote.map(({ meter }) => meter),
    ];
    return {
      name,
      domain,
      flow: including(departed, flowOf(...meters)),
      writers: [
        ...sources.map(({ endpoint: { ledger, typeName, qos }, retainedAt }) => ({
          ...describe(ledger, "written", flowOf),
          typeName,
          qos,
          queued: 0,
          ...(retainedAt !== undefined && { retainedAgeMs: Math.round(now() - retainedAt) }),
        })),
        ...reportRemote(true),
      ],
      readers: [
        ...[...readers].map(({ ledger, endpoint: { typeName, qos }, waiting }) => ({
          ...describe(ledger, "read", flowOf),
          typeName,
          qos,
          queued: waiting,
        })),
        ...reportRemote(false),
      ],
    };
  });
}

export function reportServices(broker: Broker, flowOf: FlowOf): ServiceStatus[] {
  const report = ({ role, endpoint, pending }: ServiceMember): EndpointStatus => ({
    ...describe(endpoint.ledger, role === "requester" ? "written" : "read", flowOf),
    typeName: `${endpoint.requestType} -> ${endpoint.replyType}`,
    queued: pending,
  });
  return [...broker.services.listings.values()].map(({ members, departed }) => {
    const [requesters, repliers] = ["requester", "replier"].map((role) =>
      [...members].filter((member) => member.role === role),
    );
    const { endpoint } = requesters[0] ?? repliers[0];
    const { name, domain } = endpoint;
    const flow = including(departed, flowOf(...requesters.map(({ endpoint }) => endpoint.ledger.written)));
    const agent = { owner: "agent", typeName: "", flow, queued: 0, drops: {} };
    return {
      name,
      domain,
      flow,
      repliers: reservedRoot(name)
        ? [agent]
        : (repliers.length > 0 ? repliers : broker.services.repliersFor(endpoint)).map(report),
      requesters: requesters.map(report),
    };
  });
}

function including(departed: Meter, flow: Flow): Flow {
  return { ...flow, count: flow.count + departed.count, bytes: flow.bytes + departed.bytes };
}

function describe(
  ledger: Ledger,
  meter: "written" | "read",
  flowOf: FlowOf,
): Pick<EndpointStatus, "owner" | "flow" | "drops"> {
  return { owner: ledger.subject.client ?? "", flow: flowOf(ledger[meter]), drops: { ...ledger.counts } };
}
