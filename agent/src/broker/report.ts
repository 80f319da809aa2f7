/** The broker's part of the agent's status. */
import type { EndpointStatus, ServiceStatus, TopicStatus } from "@xrce/protocol";
import type { Ledger } from "../diagnostics.ts";
import type { FlowOf } from "../meter.ts";
import type { Broker } from "./broker.ts";
import { reservedRoot, scoped } from "./names.ts";
import type { ServiceMember } from "./services.ts";

export function reportTopics(broker: Broker, flowOf: FlowOf): TopicStatus[] {
  // A node's topics exist whether or not anyone wants them.
  const used = [...broker.topics.values()].filter(
    ({ name, readers }) => readers.size > 0 || !reservedRoot(name),
  );
  return used.map(({ name, domain, writers, readers }) => {
    // A node writes each encoding with its own writer, and all on one ledger.
    const sources = [...new Map([...writers].map(({ endpoint }) => [endpoint.ledger, endpoint])).values()];
    return {
      name,
      domain,
      flow: flowOf(...sources.map(({ ledger }) => ledger.written)),
      writers: sources.map(({ ledger, typeName, qos }) => ({
        ...describe(ledger, "written", flowOf),
        typeName,
        qos,
        queued: 0,
      })),
      readers: [...readers].map(({ ledger, endpoint: { typeName, qos }, waiting }) => ({
        ...describe(ledger, "read", flowOf),
        typeName,
        qos,
        queued: waiting,
      })),
    };
  });
}

export function reportServices(broker: Broker, flowOf: FlowOf): ServiceStatus[] {
  const services = new Map<string, ServiceMember[]>();
  for (const member of broker.services.members) {
    const key = scoped(member.endpoint.domain, member.endpoint.service);
    if (!services.get(key)?.push(member)) services.set(key, [member]);
  }
  const report = ({ role, endpoint, pending }: ServiceMember): EndpointStatus => ({
    ...describe(endpoint.ledger, role === "requester" ? "written" : "read", flowOf),
    typeName: `${endpoint.requestType} -> ${endpoint.replyType}`,
    queued: pending,
  });
  return [...services.values()].map((members) => {
    const requesters = members.filter(({ role }) => role === "requester");
    return {
      name: members[0].endpoint.service,
      domain: members[0].endpoint.domain,
      flow: flowOf(...requesters.map(({ endpoint }) => endpoint.ledger.written)),
      repliers: members.filter(({ role }) => role === "replier").map(report),
      requesters: requesters.map(report),
    };
  });
}

function describe(
  ledger: Ledger,
  meter: "written" | "read",
  flowOf: FlowOf,
): Pick<EndpointStatus, "owner" | "flow" | "drops"> {
  return { owner: ledger.subject.client ?? "", flow: flowOf(ledger[meter]), drops: { ...ledger.counts } };
}
