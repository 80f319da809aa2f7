/** The `can:` transport, over CAN FD on Linux. A client and the agent both use the client's id for their frames. */
import type { TransportEndpoint } from "../endpoint.ts";
import { MIN_MTU } from "../limits.ts";
import type { Transport } from "../transport.ts";
import { CAN_MTU, MAX_CAN_ID } from "./frame.ts";
import { INTERFACE_NAME } from "./interface.ts";
import { CanLink } from "./link.ts";
import { CanListener } from "./listener.ts";
import { CanPort } from "./port.ts";
import { loadSocketCan } from "./socket.ts";

export const can: Transport = {
  async open(endpoint) {
    endpoint.allowParameters("id");
    const name = interfaceOf(endpoint);
    const id = idOf(endpoint);
    return new CanLink(endpoint, id, new CanPort(await loadSocketCan(), name, id));
  },

  listen(endpoint) {
    endpoint.allowParameters();
    const name = interfaceOf(endpoint);
    return async (events) => new CanListener(await loadSocketCan(), name, events);
  },
};

function interfaceOf(endpoint: TransportEndpoint): string {
  if (!INTERFACE_NAME.test(endpoint.target)) throw endpoint.invalid("name the interface, as in can:can0");
  endpoint.integer("mtu", MIN_MTU, CAN_MTU);
  return endpoint.target;
}

function idOf(endpoint: TransportEndpoint): number {
  const text = endpoint.parameters.get("id") ?? "";
  if (/^(\d+|0x[\da-f]+)$/i.test(text) && Number(text) <= MAX_CAN_ID) return Number(text);
  throw endpoint.invalid("give this client an id of its own from 0 to 0x1fffffff, as in can:can0?id=0x101");
}
