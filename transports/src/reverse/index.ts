import { tcpAcceptorOptions } from "../tcp.ts";
import type { Transport } from "../transport.ts";
import { awaitAgent } from "./link.ts";
import { ReverseListener } from "./listener.ts";

/**
 * The `reverse+tcp:` and `reverse+tls:` transports, in which the client listens and the agent connects to it. Once
 * they are connected, both have their usual roles, also in the TLS handshake.
 */
export const reverse: Transport = {
  noTimeout: true,
  open: awaitAgent,

  listen(endpoint, options) {
    const client = endpoint.remote();
    const acceptorOptions = tcpAcceptorOptions(endpoint, options);
    return async (events) => new ReverseListener(endpoint.scheme, client, acceptorOptions, events);
  },
};
