import { lookup } from "node:dns/promises";
import { isIP } from "node:net";

/**
 * Tries a name's addresses in turn. Node drops each attempt but the last after 250 ms, which rules out
 * a slow link. This outlasts the second after which a lost SYN is sent again.
 */
export const EVERY_ADDRESS = { autoSelectFamily: true, autoSelectFamilyAttemptTimeout: 1500 };

/** Prefers IPv4, which is what agents usually listen on. */
export async function resolveHost(host: string): Promise<string> {
  if (isIP(host)) return host;
  if (host === "localhost") return "127.0.0.1";
  const found = await lookup(host, { all: true });
  return (found.find(({ family }) => family === 4) ?? found[0]).address;
}
