import { once } from "node:events";
import { type AddressInfo, createServer, type Server } from "node:net";
import { joinHostPort } from "../address.ts";
import type { Endpoint, HostAndPort } from "../endpoint.ts";
import { bindError } from "../errors.ts";
import type { Listener, ListenerEvents } from "../link.ts";
import { resolveHost } from "../lookup.ts";
import { Reception, type ReceptionOptions } from "./reception.ts";

/** `signal` frees the port at once, whether or not it has been bound yet. */
export async function bindServer(
  url: string,
  { host, port }: HostAndPort,
  signal?: AbortSignal,
): Promise<Server> {
  try {
    const address = await resolveHost(host);
    signal?.throwIfAborted();
    const server = createServer().listen({ host: address, port, exclusive: true, signal });
    await once(server, "listening", { signal });
    return server;
  } catch (error) {
    throw bindError(url, error);
  }
}

/** Starts a TCP server whose sockets go to a reception. */
export async function acceptConnections(
  endpoint: Endpoint,
  options: ReceptionOptions,
  events: ListenerEvents,
): Promise<Listener> {
  const server = await bindServer(endpoint.url, endpoint.local());
  const bound = server.address() as AddressInfo;
  const url = `${endpoint.scheme}://${joinHostPort(bound.address, bound.port)}`;
  return serveConnections(server, url, options, events);
}

/** Makes a listener of a server that is bound already. */
export function serveConnections(
  server: Server,
  url: string,
  options: ReceptionOptions,
  events: ListenerEvents,
): Listener {
  const reception = new Reception(url, options, events);
  server.on("connection", (socket) => reception.receive(socket));
  server.on("error", (error) => events.fault("send-failed", url, `cannot accept a client: ${error.message}`));
  return {
    url,
    async close() {
      await Promise.all([new Promise((resolve) => server.close(resolve)), reception.close()]);
    },
  };
}
