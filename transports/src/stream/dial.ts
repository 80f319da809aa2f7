import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { ignore } from "../base-link.ts";
import type { HostAndPort } from "../endpoint.ts";
import { connectError } from "../errors.ts";
import { EVERY_ADDRESS } from "../lookup.ts";
import { secureAsClient } from "../tls/client.ts";
import type { LinkTls } from "../transport.ts";

/** Connects to an agent, with a TLS handshake if `tls` is given. */
export async function dialAgent(
  url: string,
  { host, port }: HostAndPort,
  signal: AbortSignal,
  tls?: LinkTls & { alpn: string },
): Promise<Socket> {
  const socket = connect({ host, port, signal, noDelay: true, ...EVERY_ADDRESS }).on("error", ignore);
  try {
    await once(socket, "connect");
  } catch (error) {
    throw connectError(url, error);
  }
  return tls ? secureAsClient(socket, { ...tls, url, host }) : socket;
}
