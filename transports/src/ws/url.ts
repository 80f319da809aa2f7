import { joinHostPort } from "../address.ts";
import type { Endpoint } from "../endpoint.ts";

/** The URL to hand to a WebSocket. */
export function webSocketUrl(endpoint: Endpoint): string {
  const { host, port, path } = endpoint.remote({ allowPath: true });
  return `${endpoint.scheme}://${joinHostPort(host, port)}${path}`;
}
