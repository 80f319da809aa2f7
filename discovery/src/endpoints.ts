import { BlockList, isIP } from "node:net";
import { isLoopback, joinHostPort } from "@xrce/transports";
import type { Network } from "./network.ts";
import type { AgentAddress } from "./types.ts";

/** Best first. */
const SCHEMES = ["udp", "tcp", "tls", "ws", "wss"];
const IP_URL = /^([a-z]+):\/\/(?:\[([\da-f:]+)\]|([\d.]+|localhost)):(\d{1,5})(?:[/?]|$)/;
const WILDCARDS = ["0.0.0.0", "::"];

export interface Endpoint extends AgentAddress {
  readonly scheme: string;
}

/** Returns undefined for what cannot be reached by IP address, such as a serial port. */
export function parseEndpoint(url: string): Endpoint | undefined {
  const [, scheme, ipv6, ipv4, digits] = IP_URL.exec(url) ?? [];
  const address = ipv4 === "localhost" ? "127.0.0.1" : (ipv4 ?? ipv6);
  const port = Number(digits);
  return SCHEMES.includes(scheme) && isIP(address) && port >= 1 && port <= 0xffff
    ? { scheme, address, port }
    : undefined;
}

export function urlOf({ scheme, address, port }: Endpoint): string {
  return `${scheme}://${joinHostPort(address, port)}`;
}

/** Matches every spelling of the addresses that mean "this machine". */
const SELF = new BlockList();
SELF.addSubnet("127.0.0.0", 8);
SELF.addAddress("0.0.0.0");
SELF.addSubnet("::", 127, "ipv6");

/** Whether `source` can mean us to connect to `address`. */
export function canOffer(source: string, address: string): boolean {
  return isLoopback(source) || !SELF.check(address, address.includes(":") ? "ipv6" : "ipv4");
}

/**
 * The listeners that can be reached through `network`, those at its own address first.
 * An asker on this machine can reach the others too.
 */
export function endpointsOn(network: Network, urls: readonly string[], local = false): Endpoint[] {
  const reachable = urls
    .flatMap((url) => parseEndpoint(url) ?? [])
    .map((each) => (WILDCARDS.includes(each.address) ? { ...each, address: network.address } : each))
    .filter(
      ({ address }) =>
        local || isLoopback(network.address) || address === network.address || network.ipv6.includes(address),
    );
  const rank = ({ scheme, address }: Endpoint): number =>
    SCHEMES.indexOf(scheme) + (address === network.address ? 0 : SCHEMES.length);
  return [...new Map(reachable.map((each) => [urlOf(each), each])).values()].sort(
    (a, b) => rank(a) - rank(b),
  );
}
