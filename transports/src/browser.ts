import type { Link } from "./link.ts";
import { type OpenLinkOptions, Registry } from "./transport.ts";
import { browserWs } from "./ws/browser.ts";

export * from "./portable.ts";

const registry = new Registry("in a browser", {
  ws: browserWs,
  wss: browserWs,
  udp: {},
  tcp: {},
  tls: {},
  "reverse+tcp": {},
  "reverse+tls": {},
  serial: {},
  can: {},
});

/** Connects to the agent at a `ws://` or `wss://` URL. */
export function openLink(url: string, options?: OpenLinkOptions): Promise<Link> {
  return registry.open(url, options);
}
