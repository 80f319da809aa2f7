/** The package's entry point under Node. To add a transport, write a `Transport` and name it in the table below. */
import { can } from "./can/index.ts";
import type { Link, Listen } from "./link.ts";
import { reverse } from "./reverse/index.ts";
import { pty, serial } from "./serial/index.ts";
import { tcp } from "./tcp.ts";
import {
  type ListenOptions,
  listenWith,
  type OpenLinkOptions,
  openWith,
  type TransportRegistry,
} from "./transport.ts";
import { udp } from "./udp/index.ts";
import { unix } from "./unix.ts";
import { ws } from "./ws/index.ts";

export { isLoopback, joinHostPort, plainAddress } from "./address.ts";
export * from "./portable.ts";
export type { ListenerTls, ListenOptions } from "./transport.ts";

const registry: TransportRegistry = {
  place: "in this version",
  transports: {
    udp,
    tcp,
    tls: tcp,
    ws,
    wss: ws,
    "reverse+tcp": reverse,
    "reverse+tls": reverse,
    unix,
    serial,
    pty,
    can,
  },
};

/** Connects to the agent at a URL such as `udp://HOST:PORT` or `serial:PATH`, or waits for one at a `reverse+` URL. */
export function openLink(url: string, options?: OpenLinkOptions): Promise<Link> {
  return openWith(registry, url, options);
}

/** Prepares a listener for a URL such as `udp://HOST:PORT` or `serial:PATH`. A bad URL or option throws here. */
export function listenOn(url: string, options?: ListenOptions): Listen {
  return listenWith(registry, url, options);
}
