import { tcpReception } from "../tcp.ts";
import type { Transport } from "../transport.ts";
import { awaitAgent } from "./link.ts";
import { Dialler } from "./listener.ts";

/** The agent dials and the client listens. From then on, TLS included, their roles are the usual ones. */
export const reverse: Transport = {
  patient: true,
  open: awaitAgent,

  listen(endpoint, options) {
    const client = endpoint.remote();
    const reception = tcpReception(endpoint, options);
    return async (events) => new Dialler(endpoint.scheme, client, reception, events);
  },
};
