import { ANY_TYPE } from "@xrce/protocol";
import type { DdsEndpoint } from "./endpoint.ts";
import type { Guid } from "./helper/frames.ts";
import { type Peer, userDatum } from "./peer.ts";

export interface TopicHost {
  open(endpoint: DdsEndpoint, typeName: string): void;
  shut(endpoint: DdsEndpoint, interrupted: boolean): void;
  /** Nobody uses the topic any more. */
  forget(topic: Topic): void;
}

/** One name in one domain. DDS lets our participant give it only one type, which is chosen here. */
export class Topic {
  typeName = ANY_TYPE;
  readonly ours = new Set<DdsEndpoint>();
  readonly theirs = new Map<Guid, Peer>();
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
    this.ours.add(endpoint);
    this.settle();
  }

  remove(endpoint: DdsEndpoint): void {
    if (!this.ours.delete(endpoint)) return;
    this.#host.shut(endpoint, false);
    this.settle();
  }

  /** With no peer, the one of that GUID has gone. */
  setPeer(guid: Guid, peer?: Peer): void {
    if (peer) this.theirs.set(guid, peer);
    else this.theirs.delete(guid);
    this.hasRemoteReaders = [...this.theirs.values()].some(({ writing }) => !writing);
    this.settle();
  }

  fits(endpoint: DdsEndpoint): boolean {
    return endpoint.untyped || endpoint.spec.typeName === this.typeName;
  }

  /** Opens whatever can be open, after closing all if the type has to change. */
  settle(): void {
    if (this.ours.size + this.theirs.size === 0) return this.#host.forget(this);
    const candidates = this.#candidateTypes();
    if (candidates.length > 0 && !candidates.includes(this.typeName)) {
      this.typeName = candidates[0];
      for (const endpoint of this.ours) this.#host.shut(endpoint, true);
    }
    for (const endpoint of this.ours) {
      if (endpoint.yieldToWriters()) this.#host.shut(endpoint, true);
      if (endpoint.id === undefined && this.fits(endpoint)) this.#host.open(endpoint, this.typeName);
    }
  }

  /** Our own clients' word counts most, and that of another agent which has only adopted a type least. */
  #candidateTypes(): string[] {
    const own = [...this.ours].filter(({ untyped }) => !untyped).map(({ spec }) => spec.typeName);
    if (own.length > 0) return own;
    const peers = [...this.theirs.values()].filter(({ typeName }) => typeName !== ANY_TYPE);
    const sure = peers.filter((peer) => userDatum(peer, "xrce") !== "untyped");
    if (sure.length > 0) return sure.map(({ typeName }) => typeName);
    // Agents that have adopted different types must agree on one, and not swap them for ever.
    const adopted = [this.typeName, ...peers.map(({ typeName }) => typeName)].filter(
      (name) => name !== ANY_TYPE,
    );
    return adopted.sort().slice(0, 1);
  }
}
