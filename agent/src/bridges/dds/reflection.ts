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
import { complaintsAbout } from "./complaints.ts";
import { GRAPH_TOPIC } from "./graph-message.ts";
import { Graph } from "./graph.ts";
import { participantOf } from "./helper/frames.ts";
import { type Mirror, ReaderMirror, WriterMirror } from "./mirrors.ts";
import type { Network } from "./network.ts";
import type { Peer } from "./peer.ts";
import { DdsRequester } from "./requester.ts";
import { SharedRepliers } from "./shared-repliers.ts";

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
    const mirrors = new Set([...this.mirrored.values()].map(({ mirror }) => mirror));
    return [...mirrors].reduce((sum, { queued }) => sum + queued, 0);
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
    return complaintsAbout(settled, this.network, (domain, peer) => this.nameOf(domain, peer));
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
}
