/** The package's entry point in a browser, where a WebSocket is the only way to reach an agent. */
import type { Link } from "./link.ts";
import { type OpenLinkOptions, openWith, type TransportRegistry } from "./transport.ts";
import { browserWs } from "./ws/browser.ts";

export * from "./portable.ts";

const registry: TransportRegistry = {
  place: "in a browser",
  transports: {
    ws: browserWs,
    wss: browserWs,
    // These fail as unsupported in a browser. A scheme that is not listed fails as unknown.
    udp: {},
    tcp: {},
    tls: {},
    "reverse+tcp": {},
    "reverse+tls": {},
    serial: {},
    can: {},
  },
};

/** Connects to the agent at a `ws://` or `wss://` URL. */
export function openLink(url: string, options?: OpenLinkOptions): Promise<Link> {
  return openWith(registry, url, options);
}
