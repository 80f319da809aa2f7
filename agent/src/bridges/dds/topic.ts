import { ANY_TYPE } from "@xrce/protocol";
import type { DdsEndpoint } from "./endpoint.ts";
import type { Guid } from "./helper/frames.ts";
import { type DdsPeer, userDatum } from "./peer.ts";

/** What a topic needs of its network. */
export interface TopicHost {
  open(endpoint: DdsEndpoint, typeName: string): void;
  shut(endpoint: DdsEndpoint, interrupted: boolean): void;
  /** Nobody uses the topic any more. */
  forget(topic: DdsTopic): void;
}

/**
 * One topic name in one domain, with the bridge's endpoints and the peers on it. DDS lets a participant give a topic
 * only one type. That type is chosen here, and an endpoint with another type stays shut.
 */
export class DdsTopic {
  typeName = ANY_TYPE;
  readonly endpoints = new Set<DdsEndpoint>();
  readonly peers = new Map<Guid, DdsPeer>();
  hasRemoteReaders = false;
  readonly #host: TopicHost;

  constructor(
    readonly domain: number,
    readonly name: string,
    host: TopicHost,
  ) {
    this.#host = host;
  }

  add(endpoint: DdsEndpoint): void {
    this.endpoints.add(endpoint);
    this.reconcile();
  }

  remove(endpoint: DdsEndpoint): void {
    if (!this.endpoints.delete(endpoint)) return;
    this.#host.shut(endpoint, false);
    this.reconcile();
  }

  /** Records a peer. Without `peer`, it records that the one with this GUID has gone. */
  setPeer(guid: Guid, peer?: DdsPeer): void {
    if (peer) this.peers.set(guid, peer);
    else this.peers.delete(guid);
    this.hasRemoteReaders = [...this.peers.values()].some(({ writing }) => !writing);
    this.reconcile();
  }

  fits(endpoint: DdsEndpoint): boolean {
    return endpoint.untyped || endpoint.spec.typeName === this.typeName;
  }

  /** Opens each endpoint that can be open. If the type has to change, all of them are shut first. */
  reconcile(): void {
    if (this.endpoints.size + this.peers.size === 0) return this.#host.forget(this);
    const candidates = this.#candidateTypes();
    if (candidates.length > 0 && !candidates.includes(this.typeName)) {
      this.typeName = candidates[0];
      for (const endpoint of this.endpoints) this.#host.shut(endpoint, true);
    }
    for (const endpoint of this.endpoints) {
      if (endpoint.relaxQos()) this.#host.shut(endpoint, true);
      if (endpoint.id === undefined && this.fits(endpoint)) this.#host.open(endpoint, this.typeName);
    }
  }

  /**
   * Returns the types that the topic may have. Those of the agent's own clients come first. Failing those, it takes
   * the types that peers state, and last those that other agents have merely adopted for their untyped clients.
   */
  #candidateTypes(): string[] {
    const own = [...this.endpoints].filter(({ untyped }) => !untyped).map(({ spec }) => spec.typeName);
    if (own.length > 0) return own;
    const peers = [...this.peers.values()].filter(({ typeName }) => typeName !== ANY_TYPE);
    const typed = peers.filter((peer) => userDatum(peer, "xrce") !== "untyped");
    if (typed.length > 0) return typed.map(({ typeName }) => typeName);
    // Agents that have adopted different types must agree on one, and not swap them for ever.
    const adopted = [this.typeName, ...peers.map(({ typeName }) => typeName)].filter(
      (name) => name !== ANY_TYPE,
    );
    return adopted.sort().slice(0, 1);
  }
}
