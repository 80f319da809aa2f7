/** Why the data of the broker's members does not cross into DDS, or out of it. */
import type { Condition, Ledger } from "../../status/diagnostics.ts";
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

/** At most one for each member. */
export function complaintsAbout(members: readonly Member[], network: Network, nameOf: NameOf): Condition[] {
  return members.flatMap(({ mirror, ledger }) =>
    mirror.endpoints.flatMap((endpoint) => examine(endpoint, ledger, network, nameOf)).slice(0, 1),
  );
}

function examine(endpoint: DdsEndpoint, ledger: Ledger, network: Network, nameOf: NameOf): Condition[] {
  const { spec, topic, matches } = endpoint;
  const refusal = network.objectionTo(spec) ?? endpoint.failure;
  if (refusal) return [[ledger, "refused", `is not in DDS: ${refusal}`]];
  if (!topic.fits(endpoint)) {
    const message = `is not in DDS, where another client has given ${topic.name} the type ${topic.typeName}; give both the same type`;
    return [[ledger, "type-mismatch", message]];
  }
  return counterpartsOf(endpoint)
    .filter(({ guid }) => !matches.has(guid))
    .flatMap((peer): Condition[] => {
      const mismatch = explainMismatch(endpoint, peer, nameOf(spec.domain, peer));
      return mismatch ? [[ledger, ...mismatch]] : [];
    });
}

/**
 * Explains each domain in which a client's ROS topics all lack a peer. That is how it looks before ROS is started,
 * and also when the two cannot find each other, so it makes a note and no warning.
 */
export function explainUnmatched(members: readonly Member[], network: Network): string[] {
  const byClient = new Map<Ledger, DdsEndpoint[]>();
  for (const { mirror, ledger } of members) {
    const endpoints = byClient.get(ledger.wider!) ?? [];
    endpoints.push(...mirror.endpoints.filter(({ spec, untyped }) => ROS_NAME.test(spec.topic) && !untyped));
    byClient.set(ledger.wider!, endpoints);
  }
  const unmatched = new Map<number, string>();
  for (const endpoints of byClient.values()) {
    if (!endpoints[0]?.isOpen || endpoints.some((endpoint) => counterpartsOf(endpoint).length > 0)) continue;
    unmatched.set(endpoints[0].spec.domain, endpoints[0].spec.topic);
  }
  const inhabited = new Set(network.topicsWithPeers().map(({ domain }) => domain));
  return [...unmatched].map(([domain, topic]) =>
    inhabited.has(domain)
      ? `others are in DDS domain ${domain}, but use none of a client's topics, such as ${topic}; if they should, check the names and the namespace`
      : `nobody else is in DDS domain ${domain}; if ROS is running, give it ROS_DOMAIN_ID=${domain} ` +
        "and the same ROS_LOCALHOST_ONLY as the agent, and check that multicast gets through",
  );
}

function counterpartsOf({ topic, spec }: DdsEndpoint): Peer[] {
  return [...topic.theirs.values()].filter(({ writing }) => writing !== spec.writing);
}
