import { BlockList, isIP } from "node:net";
import { Status, XrceError } from "@xrce/protocol";
import type { Peer } from "@xrce/transports";
import { reservedRoot } from "../broker/index.ts";
import { Refusal } from "./refusal.ts";

const LOOPBACK = ["127.0.0.0/8", "::1"];

/** Ordinary names are open to all. The agent's own are for trusted peers to use, and for nobody to provide. */
export class Access {
  private readonly trusted = new BlockList();

  constructor(allow: readonly string[]) {
    for (const range of [...LOOPBACK, ...allow]) {
      const [, address = "", prefix] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(range) ?? [];
      const bits = isIP(address) === 6 ? 128 : 32;
      if (!isIP(address) || Number(prefix) > bits) {
        throw new XrceError(
          "INVALID_ARGUMENT",
          `"${range}" is not an address range; write it like 192.168.1.0/24`,
        );
      }
      this.trusted.addSubnet(address, Number(prefix ?? bits), familyOf(address));
    }
  }

  trusts({ address }: Peer): boolean {
    return address === undefined || this.trusted.check(address.replace(/%.*/, ""), familyOf(address));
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

function familyOf(address: string): "ipv4" | "ipv6" {
  return address.includes(":") ? "ipv6" : "ipv4";
}
