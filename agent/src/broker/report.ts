/** The broker's part of the agent's status. */
import type { EndpointStatus, Flow, ServiceStatus, TopicStatus } from "@xrce/protocol";
import { now } from "@xrce/transports";
import type { Ledger } from "../diagnostics.ts";
import type { FlowOf, Meter } from "../meter.ts";
import { publicNameOf } from "../ros-names.ts";
import { reportForeigner } from "./border.ts";
import type { Broker } from "./broker.ts";
import { reservedRoot } from "./names.ts";
import type { ServiceMember } from "./services.ts";

export function reportTopics(broker: Broker, flowOf: FlowOf): TopicStatus[] {
  // A node's topics exist whether or not anyone wants them.
  const used = [...broker.topics.values()].filter(
    ({ name, readers }) => readers.size > 0 || !reservedRoot(name),
  );
  return used.map(({ name, domain, writers, readers, departed }) => {
    // A node writes each encoding with its own writer, and all on one ledger.
    const sources = [...new Map([...writers].map((writer) => [writer.endpoint.ledger, writer])).values()];
    const foreigners = broker.border.outside?.foreignersOn(domain, name) ?? [];
    const foreign = (writing: boolean): EndpointStatus[] =>
      foreigners.filter((other) => other.writing === writing).map((other) => reportForeigner(other, flowOf));
    const meters = [
      ...sources.map(({ endpoint }) => endpoint.ledger.written),
      ...foreigners.map(({ meter }) => meter),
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
        ...foreign(true),
      ],
      readers: [
        ...[...readers].map(({ ledger, endpoint: { typeName, qos }, waiting }) => ({
          ...describe(ledger, "read", flowOf),
          typeName,
          qos,
          queued: waiting,
        })),
        ...foreign(false),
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
  return [...broker.services.rosters.values()].map(({ members, departed }) => {
    const [requesters, repliers] = ["requester", "replier"].map((role) =>
      [...members].filter((member) => member.role === role),
    );
    const { endpoint } = requesters[0] ?? repliers[0];
    const [name, domain] = [publicNameOf(endpoint), endpoint.domain];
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
