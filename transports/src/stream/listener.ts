import { once } from "node:events";
import { type AddressInfo, createServer, type Server } from "node:net";
import { joinHostPort } from "../address.ts";
import type { HostAndPort, TransportEndpoint } from "../endpoint.ts";
import { bindError } from "../errors.ts";
import type { Listener, ListenerEvents } from "../link.ts";
import { resolveHost } from "../lookup.ts";
import { Acceptor, type AcceptorOptions } from "./acceptor.ts";

/** Binds a TCP server. Aborting `signal` frees the port at once, whether or not it has been bound yet. */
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

/** Starts a TCP server whose sockets go to an acceptor. */
export async function acceptConnections(
  endpoint: TransportEndpoint,
  options: AcceptorOptions,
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
  options: AcceptorOptions,
  events: ListenerEvents,
): Listener {
  const acceptor = new Acceptor(url, options, events);
  server.on("connection", (socket) => acceptor.receive(socket));
  server.on("error", (error) => events.fault("send-failed", url, `cannot accept a client: ${error.message}`));
  return {
    url,
    async close() {
      await Promise.all([new Promise((resolve) => server.close(resolve)), acceptor.close()]);
    },
  };
}
