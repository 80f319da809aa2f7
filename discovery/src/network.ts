import { BlockList } from "node:net";
import type { NetworkInterfaceInfo } from "node:os";
import { checkInteger } from "@xrce/common";
import { XrceError } from "@xrce/protocol";

/** One IPv4 address of one of this machine's interfaces. */
export interface LocalNetwork {
  readonly name: string;
  readonly mac: string;
  readonly address: string;
  /** The subnet, such as `192.168.1.0/24`. */
  readonly cidr: string;
  /** The interface's IPv6 addresses that need no zone. */
  readonly ipv6: readonly string[];
  contains(address: string): boolean;
}

export function networksOf(interfaces: NodeJS.Dict<NetworkInterfaceInfo[]>): LocalNetwork[] {
  return Object.entries(interfaces).flatMap(([name, addresses = []]) => {
    const ipv6 = addresses
      .filter((each) => each.family === "IPv6" && !each.scopeid)
      .map((each) => each.address);
    return addresses.flatMap(({ family, address, netmask, mac, cidr }) => {
      if (family !== "IPv4" || !cidr) return [];
      const prefix = Number(cidr.split("/")[1]);
      const mask = octetsOf(netmask);
      const base = octetsOf(address)
        .map((octet, index) => octet & mask[index])
        .join(".");
      const subnet = new BlockList();
      subnet.addSubnet(base, prefix);
      return {
        name,
        mac,
        address,
        cidr: `${base}/${prefix}`,
        ipv6,
        contains: (other: string) => subnet.check(other),
      };
    });
  });
}

/** Picks the networks that `wanted` names by interface or address. If it is empty, every network is picked. */
export function chooseNetworks(networks: LocalNetwork[], wanted: readonly string[] = []): LocalNetwork[] {
  return networks.filter((network) => wanted.length === 0 || wanted.some((each) => isCalled(network, each)));
}

export function checkInterfaces(networks: LocalNetwork[], wanted: readonly string[] = []): void {
  const unknown = wanted.find((each) => !networks.some((network) => isCalled(network, each)));
  if (unknown === undefined) return;
  throw new XrceError(
    "INVALID_ARGUMENT",
    `No interface ${JSON.stringify(unknown)} is up with an IPv4 address; choose from ${listNetworks(networks)}`,
  );
}

export function checkPort(port: number): number {
  return checkInteger("A discovery port", port, 1, 0xffff);
}

export function listNetworks(networks: LocalNetwork[]): string {
  return networks.map(({ name, address }) => `${name} (${address})`).join(", ") || "no interface";
}

export function octetsOf(ipv4: string): Uint8Array {
  return Uint8Array.from(ipv4.split("."), Number);
}

function isCalled(network: LocalNetwork, text: string): boolean {
  return network.name === text || network.address === text;
}
