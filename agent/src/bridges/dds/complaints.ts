/** Why the data of the broker's members does not cross into DDS, or out of it. */
import type { Complaint } from "../../broker/index.ts";
import type { Ledger } from "../../diagnostics.ts";
import type { DdsEndpoint } from "./endpoint.ts";
import type { Mirror } from "./mirrors.ts";
import { explainMismatch } from "./mismatch.ts";
import type { Network } from "./network.ts";
import type { Peer } from "./peer.ts";

const ROS_NAME = /^r[tqr]\//;

interface Member {
  readonly mirror: Mirror;
  readonly ledger: Ledger;
}

type NameOf = (domain: number, peer: Peer) => string;

/** At most one for each member, and one for each client. */
export function complaintsAbout(members: readonly Member[], network: Network, nameOf: NameOf): Complaint[] {
  const own = members.flatMap(({ mirror, ledger }) =>
    mirror.endpoints.flatMap((endpoint) => examine(endpoint, ledger, network, nameOf)).slice(0, 1),
  );
  return [...own, ...unmatchedClients(members, network)];
}

function examine(endpoint: DdsEndpoint, ledger: Ledger, network: Network, nameOf: NameOf): Complaint[] {
  const { spec, topic, matches } = endpoint;
  const refusal = network.objectionTo(spec) ?? endpoint.failure;
  if (refusal) return [[ledger, "refused", `is not in DDS: ${refusal}`]];
  if (!topic.fits(endpoint)) {
    const message = `is not in DDS, where another client has given ${topic.name} the type ${topic.typeName}; give both the same type`;
    return [[ledger, "type-mismatch", message]];
  }
  return counterpartsOf(endpoint)
    .filter(({ guid }) => !matches.has(guid))
    .flatMap((peer): Complaint[] => {
      const mismatch = explainMismatch(endpoint, peer, nameOf(spec.domain, peer));
      return mismatch ? [[ledger, ...mismatch]] : [];
    });
}

/** Firmware has dozens of topics that nobody happens to use. It is only suspect if that goes for all. */
function unmatchedClients(members: readonly Member[], network: Network): Complaint[] {
  const byClient = new Map<Ledger, DdsEndpoint[]>();
  for (const { mirror, ledger } of members) {
    const endpoints = byClient.get(ledger.wider!) ?? [];
    endpoints.push(...mirror.endpoints.filter(({ spec, untyped }) => ROS_NAME.test(spec.topic) && !untyped));
    byClient.set(ledger.wider!, endpoints);
  }
  const inhabited = network.domainsWithPeers();
  return [...byClient].flatMap(([client, endpoints]): Complaint[] => {
    if (!endpoints[0]?.isOpen || endpoints.some((endpoint) => counterpartsOf(endpoint).length > 0)) return [];
    const { domain, topic } = endpoints[0].spec;
    const cause = inhabited.has(domain)
      ? "others are there, so start what should use them, or check the names and the namespace"
      : `nobody else is there, so set ROS_DOMAIN_ID=${domain} or give the client another domain, and check that multicast gets through`;
    const message = `nothing in DDS domain ${domain} matches any of its topics, such as ${topic}; ${cause}`;
    return [[client, "no-match", message]];
  });
}

function counterpartsOf({ topic, spec }: DdsEndpoint): Peer[] {
  return [...topic.theirs.values()].filter(({ writing }) => writing !== spec.writing);
}
