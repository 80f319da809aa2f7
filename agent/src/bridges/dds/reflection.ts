import { now } from "@xrce/transports";
import {
  type Complaint,
  type Foreigner,
  type Outside,
  reservedRoot,
  type Resident,
  type Server,
  type ServiceEndpoint,
} from "../../broker/index.ts";
import type { Ledger } from "../../diagnostics.ts";
import type { BridgeHost } from "../bridge.ts";
import type { DdsEndpoint } from "./endpoint.ts";
import { GRAPH_TOPIC } from "./graph-message.ts";
import { Graph } from "./graph.ts";
import { participantOf } from "./helper/frames.ts";
import { type Mirror, ReaderMirror, WriterMirror } from "./mirrors.ts";
import { explainMismatch } from "./mismatch.ts";
import type { Network } from "./network.ts";
import type { Peer } from "./peer.ts";
import { DdsRequester } from "./requester.ts";
import { SharedRepliers } from "./shared-repliers.ts";

const ROS_NAME = /^r[tqr]\//;

interface Mirrored {
  readonly mirror: Mirror;
  /** The member's own. */
  readonly ledger: Ledger;
  readonly since: number;
}

/** Gives every member of the broker its likeness in DDS, for as long as it lives. */
export class Reflection implements Outside {
  /** By the member's endpoint. */
  private readonly mirrored = new Map<object, Mirrored>();
  private readonly graphs = new Map<number, Graph>();
  private readonly repliers: SharedRepliers;
  private closed = false;

  constructor(
    private readonly host: BridgeHost,
    private readonly network: Network,
    private readonly ledger: Ledger,
  ) {
    this.repliers = new SharedRepliers(host, network);
    network.openListeners.add(({ domain }) => this.graphs.get(domain)?.changed());
    network.peerListeners.add(({ ours }) => ours.size > 0 && host.broker.audit.schedule());
    // Discovery takes a moment, which is better spent before the first client comes.
    this.graphOf(host.domain);
  }

  get queued(): number {
    return [...this.mirrored.values()].reduce((sum, { mirror }) => sum + mirror.queued, 0);
  }

  admit(resident: Resident): (() => void) | undefined {
    const { domain, node } = resident.endpoint;
    if (this.closed) return undefined;
    if (resident.role === "participant") return this.graphOf(domain)?.addNode(node!);
    const { endpoint } = resident;
    const name = "topic" in endpoint ? endpoint.topic : endpoint.service;
    if (reservedRoot(name)) return undefined;

    const graph = this.graphOf(domain);
    const mirror = this.mirrorOf(resident, this.ledger.about(name));
    const unlist = graph?.addEndpoints(node, mirror.endpoints);
    this.mirrored.set(endpoint, { mirror, ledger: endpoint.ledger, since: now() });
    this.host.broker.audit.schedule();
    return () => {
      if (!this.mirrored.delete(endpoint)) return;
      unlist?.();
      mirror.close();
    };
  }

  serverFor(caller: ServiceEndpoint): Server | undefined {
    const mirror = this.mirrored.get(caller)?.mirror;
    return mirror instanceof DdsRequester ? mirror : undefined;
  }

  foreignersOn(domain: number, name: string): Foreigner[] {
    const peers = reservedRoot(name) ? [] : (this.network.find(domain, name)?.theirs.values() ?? []);
    return [...peers].map((peer) => ({ ...peer, owner: this.nameOf(domain, peer) }));
  }

  complaints(settledAt: number): Complaint[] {
    if (this.network.helper.problem) return [];
    const settled = [...this.mirrored.values()].filter(({ since }) => since <= settledAt);
    if (settled.length < this.mirrored.size) this.host.broker.audit.schedule();
    const own = settled.flatMap(({ mirror, ledger }): Complaint[] => {
      const [complaint] = mirror.endpoints.flatMap((endpoint) => this.examine(endpoint, ledger));
      return complaint ? [complaint] : [];
    });
    return [...own, ...this.unmatchedClients(settled)];
  }

  close(): void {
    this.closed = true;
    for (const { mirror } of this.mirrored.values()) mirror.close();
    this.mirrored.clear();
    for (const graph of this.graphs.values()) graph.close();
  }

  private mirrorOf(member: Exclude<Resident, { role: "participant" }>, ledger: Ledger): Mirror {
    const { network } = this;
    if (member.role === "writer") return new WriterMirror(network, member, ledger);
    if (member.role === "reader") return new ReaderMirror(network, member);
    if (member.role === "requester") return new DdsRequester(network, member.endpoint);
    return this.repliers.share(member.endpoint, ledger);
  }

  private graphOf(domain: number): Graph | undefined {
    const { graphs, network } = this;
    if (!graphs.has(domain) && network.join(domain) === undefined)
      graphs.set(domain, new Graph(network, domain, this.ledger.about(GRAPH_TOPIC)));
    return graphs.get(domain);
  }

  private nameOf(domain: number, { guid }: Peer): string {
    const node = this.graphs.get(domain)?.nodeOf(guid);
    return node ? `ROS node ${node}` : `DDS participant ${participantOf(guid)}`;
  }

  private examine(endpoint: DdsEndpoint, ledger: Ledger): Complaint[] {
    const { spec, topic, matches } = endpoint;
    const refusal = this.network.objectionTo(spec) ?? endpoint.failure;
    if (refusal) return [[ledger, "refused", `is not in DDS: ${refusal}`]];
    if (!topic.fits(endpoint)) {
      const message = `is not in DDS, where another client has given ${topic.name} the type ${topic.typeName}; give both the same type`;
      return [[ledger, "type-mismatch", message]];
    }
    return counterpartsOf(endpoint).flatMap((peer): Complaint[] => {
      const mismatch = matches.has(peer.guid)
        ? undefined
        : explainMismatch(endpoint, peer, this.nameOf(spec.domain, peer));
      return mismatch ? [[ledger, ...mismatch]] : [];
    });
  }

  /** Firmware has dozens of topics that nobody happens to use. It is only suspect if that goes for all. */
  private unmatchedClients(settled: readonly Mirrored[]): Complaint[] {
    const byClient = new Map<Ledger, DdsEndpoint[]>();
    for (const { mirror, ledger } of settled) {
      const endpoints = byClient.get(ledger.wider!) ?? [];
      endpoints.push(
        ...mirror.endpoints.filter(({ spec, untyped }) => ROS_NAME.test(spec.topic) && !untyped),
      );
      byClient.set(ledger.wider!, endpoints);
    }
    const participants = new Map(
      [...this.graphs.keys()].map((domain) => [
        domain,
        new Set(this.network.peersIn(domain).map(participantOf)).size,
      ]),
    );
    return [...byClient].flatMap(([client, endpoints]): Complaint[] => {
      if (!endpoints[0]?.isOpen || endpoints.some((endpoint) => counterpartsOf(endpoint).length > 0))
        return [];
      const { domain, topic } = endpoints[0].spec;
      const cause = participants.get(domain)
        ? "others are there, so start what should use them, or check the names and the namespace"
        : `nobody else is there, so set ROS_DOMAIN_ID=${domain} or give the client another domain, and check that multicast gets through`;
      return [
        [
          client,
          "no-match",
          `nothing in DDS domain ${domain} matches any of its topics, such as ${topic}; ${cause}`,
        ],
      ];
    });
  }
}

function counterpartsOf({ topic, spec }: DdsEndpoint): Peer[] {
  return [...topic.theirs.values()].filter(({ writing }) => writing !== spec.writing);
}
