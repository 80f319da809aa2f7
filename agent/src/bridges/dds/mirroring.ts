import { now } from "@xrce/common";
import { reservedRoot } from "@xrce/protocol";
import type { LocalEndpoint, RemoteEndpoint, Server, ServiceEndpoint } from "../../broker/index.ts";
import type { Condition, Ledger } from "../../status/diagnostics.ts";
import type { BridgeHost } from "../bridge.ts";
import { complaintsAbout, explainUnmatched } from "./conditions.ts";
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
export class DdsMirroring {
  readonly #host: BridgeHost;
  readonly #network: Network;
  readonly #ledger: Ledger;
  /** By the member's endpoint. */
  readonly #mirrored = new Map<object, Mirrored>();
  readonly #graphs = new Map<number, Graph>();
  readonly #repliers: SharedRepliers;

  constructor(host: BridgeHost, network: Network, ledger: Ledger, requests: SeenRequests) {
    this.#host = host;
    this.#network = network;
    this.#ledger = ledger;
    this.#repliers = new SharedRepliers(host, network, requests);
    network.openListeners.add(({ domain }) => this.#graphs.get(domain)?.changed());
    network.peerListeners.add(({ ours }) => ours.size > 0 && host.broker.audit.schedule());
    network.isInRosGraph = (domain, guid) => this.#graphs.get(domain)?.nodeOf(guid) !== undefined;
    network.onObjection = () => host.broker.audit.schedule();
  }

  join(domain: number): void {
    this.#graphOf(domain);
  }

  get queued(): number {
    return [...this.#mirrored.values()].reduce((sum, { mirror }) => sum + mirror.queued, 0);
  }

  mirror(local: LocalEndpoint): (() => void) | undefined {
    const { domain, participant: node } = local.endpoint;
    if (local.role === "participant") return this.#graphOf(domain)?.addNode(node!);
    const { endpoint } = local;
    const name = "topic" in endpoint ? endpoint.topic : endpoint.name;
    if (reservedRoot("topic" in endpoint ? name : endpoint.service)) return undefined;

    const graph = this.#graphOf(domain);
    const mirror = this.#mirrorOf(local, this.#ledger.about(name));
    const unlist = graph?.addEndpoints(node, mirror.endpoints);
    this.#mirrored.set(endpoint, { mirror, ledger: endpoint.ledger, since: now() });
    this.#host.broker.audit.schedule();
    return () => {
      if (!this.#mirrored.delete(endpoint)) return;
      unlist?.();
      mirror.close();
    };
  }

  serverFor(caller: ServiceEndpoint): Server | undefined {
    const mirror = this.#network.objection ? undefined : this.#mirrored.get(caller)?.mirror;
    return mirror instanceof DdsRequester ? mirror : undefined;
  }

  remoteEndpointsOn(domain: number, name: string): (RemoteEndpoint & { readonly guid: Guid })[] {
    const peers = reservedRoot(name) ? [] : (this.#network.find(domain, name)?.theirs.values() ?? []);
    return [...peers].map((peer) => ({ ...peer, owner: this.#nameOf(domain, peer) }));
  }

  conditions(settledAt: number): Condition[] {
    const { objection, helper } = this.#network;
    if (objection) {
      const clients = new Set([...this.#mirrored.values()].map(({ ledger }) => ledger.wider!));
      return [...clients].map((client) => [client, "not-applied", `is kept out of DDS: ${objection}`]);
    }
    if (helper.problem) return [];
    return complaintsAbout(this.#settledBy(settledAt), this.#network, (domain, peer) =>
      this.#nameOf(domain, peer),
    );
  }

  explainUnmatched(settledAt: number): string[] {
    return this.#network.helper.problem ? [] : explainUnmatched(this.#settledBy(settledAt), this.#network);
  }

  close(): void {
    for (const { mirror } of this.#mirrored.values()) mirror.close();
    this.#mirrored.clear();
    for (const graph of this.#graphs.values()) graph.close();
  }

  #settledBy(time: number): Mirrored[] {
    const settled = [...this.#mirrored.values()].filter(({ since }) => since <= time);
    if (settled.length < this.#mirrored.size) this.#host.broker.audit.schedule();
    return settled;
  }

  #mirrorOf(member: Exclude<LocalEndpoint, { role: "participant" }>, ledger: Ledger): Mirror {
    if (member.role === "writer") return new WriterMirror(this.#network, member, ledger);
    if (member.role === "reader") return new ReaderMirror(this.#network, member);
    if (member.role === "requester") return new DdsRequester(this.#network, member.endpoint);
    return this.#repliers.share(member.endpoint, ledger);
  }

  #graphOf(domain: number): Graph | undefined {
    if (!this.#graphs.has(domain) && this.#network.join(domain))
      this.#graphs.set(domain, new Graph(this.#network, domain, this.#ledger.about(GRAPH_TOPIC)));
    return this.#graphs.get(domain);
  }

  #nameOf(domain: number, { guid }: Peer): string {
    const node = this.#graphs.get(domain)?.nodeOf(guid);
    return node ? `ROS node ${node}` : `DDS participant ${participantOf(guid)}`;
  }
}
