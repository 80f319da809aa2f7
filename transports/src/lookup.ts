import { lookup } from "node:dns/promises";
import { isIP } from "node:net";

/**
 * Options for `net.connect` that try each address of a host name in turn. By default Node abandons every attempt
 * but the last after 250 ms, which is too short for a slow link. Our limit is longer than the second after which a
 * lost SYN is sent again.
 */
export const EVERY_ADDRESS = { autoSelectFamily: true, autoSelectFamilyAttemptTimeout: 1500 };

/** Resolves a host name to one address. It prefers IPv4, which is what agents usually listen on. */
export async function resolveHost(host: string): Promise<string> {
  if (isIP(host)) return host;
  if (host === "localhost") return "127.0.0.1";
  const found = await lookup(host, { all: true });
  return (found.find(({ family }) => family === 4) ?? found[0]).address;
}
