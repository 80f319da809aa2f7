import { BlockList, isIP } from "node:net";
import { XrceError } from "@xrce/protocol";

export interface AddressRange {
  readonly prefix: number;
  readonly addresses: BlockList;
}

/** Reads CIDR, or a single address. */
export function parseRange(text: string): AddressRange {
  const [, address = "", written] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  const bits = isIP(address) === 6 ? 128 : 32;
  const prefix = Number(written ?? bits);
  if (!isIP(address) || prefix > bits) {
    throw new XrceError(
      "INVALID_ARGUMENT",
      `"${text}" is not an address range; write it like 192.168.1.0/24`,
    );
  }
  const addresses = new BlockList();
  addresses.addSubnet(address, prefix, familyOf(address));
  return { prefix, addresses };
}

export function contains({ addresses }: AddressRange, address: string): boolean {
  return addresses.check(address.replace(/%.*/, ""), familyOf(address));
}

function familyOf(address: string): "ipv4" | "ipv6" {
  return address.includes(":") ? "ipv6" : "ipv4";
}
