/** Works out which of an agent's listeners to offer on a network, and which offers of other agents to believe. */
import { BlockList, isIP } from "node:net";
import { isLoopback, joinHostPort } from "@xrce/transports";
import type { LocalNetwork } from "./network.ts";
import type { AgentAddress } from "./types.ts";

/** The schemes that are announced, in order of preference. */
const SCHEMES = ["udp", "tcp", "tls", "ws", "wss"];
const IP_URL = /^([a-z]+):\/\/(?:\[([\da-f:]+)\]|([\d.]+|localhost)):(\d{1,5})(?:[/?]|$)/;
const WILDCARDS = ["0.0.0.0", "::"];

export interface AgentEndpoint extends AgentAddress {
  readonly scheme: string;
}

/** Returns undefined for what cannot be reached by IP address, such as a serial port. */
export function parseEndpoint(url: string): AgentEndpoint | undefined {
  const [, scheme, ipv6, ipv4, digits] = IP_URL.exec(url) ?? [];
  const address = ipv4 === "localhost" ? "127.0.0.1" : (ipv4 ?? ipv6);
  const port = Number(digits);
  return SCHEMES.includes(scheme) && isIP(address) && port >= 1 && port <= 0xffff
    ? { scheme, address, port }
    : undefined;
}

export function urlOf({ scheme, address, port }: AgentEndpoint): string {
  return `${scheme}://${joinHostPort(address, port)}`;
}

/** Matches every spelling of the addresses that mean "this machine". */
const SELF = new BlockList();
SELF.addSubnet("127.0.0.0", 8);
SELF.addAddress("0.0.0.0");
SELF.addSubnet("::", 127, "ipv6");

/**
 * Whether to believe an agent at `source` that offers `address`. An agent on another machine may not offer a
 * loopback address, which would lead us to our own machine.
 */
export function canOffer(source: string, address: string): boolean {
  return isLoopback(source) || !SELF.check(address, address.includes(":") ? "ipv6" : "ipv4");
}

/**
 * Returns the listeners that can be reached through `network`, with those at its own address first. `local` says
 * that the client is on this machine, and so can reach all the others too.
 */
export function endpointsOn(network: LocalNetwork, urls: readonly string[], local = false): AgentEndpoint[] {
  const reachable = urls
    .flatMap((url) => parseEndpoint(url) ?? [])
    .map((each) => (WILDCARDS.includes(each.address) ? { ...each, address: network.address } : each))
    .filter(
      ({ address }) =>
        local || isLoopback(network.address) || address === network.address || network.ipv6.includes(address),
    );
  const rank = ({ scheme, address }: AgentEndpoint): number =>
    SCHEMES.indexOf(scheme) + (address === network.address ? 0 : SCHEMES.length);
  return [...new Map(reachable.map((each) => [urlOf(each), each])).values()].sort(
    (a, b) => rank(a) - rank(b),
  );
}
