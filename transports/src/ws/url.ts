import { type Endpoint, joinHostPort } from "../endpoint.ts";

/** The URL to hand to a WebSocket. `wss:` means a proxy in front of the agent, so it has the web's port. */
export function webSocketUrl(endpoint: Endpoint): string {
  const defaultPort = endpoint.scheme === "wss" ? 443 : undefined;
  const { host, port, path } = endpoint.remote({ defaultPort, allowPath: true });
  return `${endpoint.scheme}://${joinHostPort(host, port)}${path}`;
}
