import type { Link, Listen } from "./link.ts";
import { tcp } from "./tcp.ts";
import { type ListenOptions, type OpenLinkOptions, Registry } from "./transport.ts";
import { udp } from "./udp/index.ts";

export * from "./portable.ts";
export type { ListenOptions };

const registry = new Registry("in this version", {
  udp,
  tcp,
  tls: {},
  can: {},
});

/** Connects to the agent at a `udp://`, `tcp://`, `ws://`, `wss://` or `serial:` URL. */
export function openLink(url: string, options?: OpenLinkOptions): Promise<Link> {
  return registry.open(url, options);
}

/** Prepares a listener for a `udp://`, `tcp://`, `ws://`, `serial:` or `pty:` URL. A bad URL throws here. */
export function listenOn(url: string, options?: ListenOptions): Listen {
  return registry.listen(url, options);
}
