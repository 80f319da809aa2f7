import { Status } from "@xrce/protocol";
import type { Peer } from "@xrce/transports";
import { reservedRoot } from "../broker/index.ts";
import { contains, parseRange, type Range } from "./address-range.ts";
import { Refusal } from "./refusal.ts";

const LOOPBACK = ["127.0.0.0/8", "::1"];

/** Ordinary names are open to all. The agent's own are for trusted peers to use, and for nobody to provide. */
export class Access {
  private readonly ranges: readonly Range[];

  constructor(allow: readonly string[]) {
    this.ranges = [...LOOPBACK, ...allow].map(parseRange);
  }

  trusts({ address }: Pick<Peer, "address">): boolean {
    return address === undefined || this.ranges.some((range) => contains(range, address));
  }

  /** Whether every address of a network, given as CIDR, is trusted. */
  trustsNetwork(network: string): boolean {
    const [address, prefix] = network.split("/");
    return this.ranges.some((range) => range.prefix <= Number(prefix) && contains(range, address));
  }

  checkUse(peer: Peer, name: string): void {
    if (!reservedRoot(name) || this.trusts(peer)) return;
    throw new Refusal(
      Status.denied,
      `${name} is only for local clients; to admit this one, start the agent with --allow ${peer.address}`,
    );
  }

  checkProvision(name: string): void {
    const root = reservedRoot(name);
    if (root)
      throw new Refusal(
        Status.denied,
        `only the agent writes and serves under ${root}/; choose another name`,
      );
  }
}
