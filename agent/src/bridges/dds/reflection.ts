import { now } from "@xrce/transports";
import {
  type Complaint,
  type Foreigner,
  reservedRoot,
  type Resident,
  type Server,
  type ServiceEndpoint,
} from "../../broker/index.ts";
import type { Ledger } from "../../diagnostics.ts";
import { publicNameOf } from "../../ros-names.ts";
import type { BridgeHost } from "../bridge.ts";
import { complaintsAbout, explainUnmatched } from "./complaints.ts";
import { GRAPH_TOPIC } from "./graph-message.ts";
import { Graph } from "./graph.ts";
import { type Guid, participantOf } from "./helper/frames.ts";
import { type Mirror, ReaderMirror, WriterMirror } from "./mirrors.ts";
import type { Network } from "./network.ts";
import type { Peer } from "./peer.ts";
import { DdsRequester } from "./requester.ts";
import { type SeenRequests, SharedRepliers } from "./shared-repliers.ts";

interface Mirrored {
  readonly mirror: Mirror;
  /** The member's own. */
  readonly ledger: Ledger;
  readonly since: number;
}

/** Gives members of the broker their likeness in one DDS network, for as long as they live. */
export class Reflection {
  /** By the member's endpoint. */
  private readonly mirrored = new Map<object, Mirrored>();
  private readonly graphs = new Map<number, Graph>();
  private readonly repliers: SharedRepliers;

  constructor(
    private readonly host: BridgeHost,
    private readonly network: Network,
    private readonly ledger: Ledger,
    requests: SeenRequests,
  ) {
    this.repliers = new SharedRepliers(host, network, requests);
    network.openListeners.add(({ domain }) => this.graphs.get(domain)?.changed());
    network.peerListeners.add(({ ours }) => ours.size > 0 && host.broker.audit.schedule());
    network.onObjection = () => host.broker.audit.schedule();
  }

  join(domain: number): void {
    this.graphOf(domain);
  }

  get queued(): number {
    return [...this.mirrored.values()].reduce((sum, { mirror }) => sum + mirror.queued, 0);
  }

  admit(resident: Resident): (() => void) | undefined {
    const { domain, node } = resident.endpoint;
    if (resident.role === "participant") return this.graphOf(domain)?.addNode(node!);
    const { endpoint } = resident;
    const name = "topic" in endpoint ? endpoint.topic : publicNameOf(endpoint);
    if (reservedRoot("topic" in endpoint ? name : endpoint.service)) return undefined;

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
    const mirror = this.network.objection ? undefined : this.mirrored.get(caller)?.mirror;
    return mirror instanceof DdsRequester ? mirror : undefined;
  }

  foreignersOn(domain: number, name: string): (Foreigner & { readonly guid: Guid })[] {
    const peers = reservedRoot(name) ? [] : (this.network.find(domain, name)?.theirs.values() ?? []);
    return [...peers].map((peer) => ({ ...peer, owner: this.nameOf(domain, peer) }));
  }

  complaints(settledAt: number): Complaint[] {
    const { objection, helper } = this.network;
    if (objection) {
      const clients = new Set([...this.mirrored.values()].map(({ ledger }) => ledger.wider!));
      return [...clients].map((client) => [client, "not-applied", `is kept out of DDS: ${objection}`]);
    }
    if (helper.problem) return [];
    return complaintsAbout(this.settledBy(settledAt), this.network, (domain, peer) =>
      this.nameOf(domain, peer),
    );
  }

  explainUnmatched(settledAt: number): string[] {
    return this.network.helper.problem ? [] : explainUnmatched(this.settledBy(settledAt), this.network);
  }

  close(): void {
    for (const { mirror } of this.mirrored.values()) mirror.close();
    this.mirrored.clear();
    for (const graph of this.graphs.values()) graph.close();
  }

  private settledBy(time: number): Mirrored[] {
    const settled = [...this.mirrored.values()].filter(({ since }) => since <= time);
    if (settled.length < this.mirrored.size) this.host.broker.audit.schedule();
    return settled;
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
    if (!graphs.has(domain) && network.join(domain))
      graphs.set(domain, new Graph(network, domain, this.ledger.about(GRAPH_TOPIC)));
    return graphs.get(domain);
  }

  private nameOf(domain: number, { guid }: Peer): string {
    const node = this.graphs.get(domain)?.nodeOf(guid);
    return node ? `ROS node ${node}` : `DDS participant ${participantOf(guid)}`;
  }
}
