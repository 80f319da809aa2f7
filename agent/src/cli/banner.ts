/** The warnings that the command logs when a listener is open to the network. */
import { Access } from "../access/index.ts";
import type { AgentOptions } from "../options.ts";

/** Only a range of all addresses includes this address, so it stands for anyone on the network. */
const ANYONE = { address: "0.0.0.0" };
const LOOPBACK = /^(127\.[\d.]+|localhost|\[::1\]|\[::ffff:127\.[\d.]+\])$/i;
const IP_URL = /^(reverse\+)?(\w+):\/\/(\[.*\]|[^:/]*)/;
const ENCRYPTED = ["tls", "wss"];

/** Returns undefined if the listener lets an unknown client on the network neither connect nor read along. */
export function sessionsBanner(
  url: string,
  { allow = [], rules = [], tls }: AgentOptions,
): string | undefined {
  const [, reverse, scheme] = IP_URL.exec(url) ?? [];
  if (!facesNetwork(url)) return undefined;
  const encrypted = ENCRYPTED.includes(scheme);
  if (encrypted && tls?.requireClientCertificate) return undefined;

  const loopback = reverse ? "" : "listen on 127.0.0.1, or ";
  if (!new Access(allow, rules).allows(ANYONE, "connect")) {
    if (encrypted) return undefined;
    const harm = "read along, and pose as a client that the access rules admit";
    return banner(url, harm, `${loopback}use ${reverse ?? ""}tls://`);
  }
  const harm = [
    rules.length > 0
      ? "connect, and do what the access rules leave to anonymous clients"
      : "read and write every ordinary topic, and call and serve services",
    !encrypted && "nothing is encrypted",
    allow.length > 0 && `${allow.join(", ")} may also use nodes`,
  ];
  const remedy = encrypted
    ? "add --require-client-cert, or deny connect to anonymous in access.rules"
    : `${loopback}use ${reverse ?? ""}tls:// and access.rules`;
  return banner(url, harm.filter(Boolean).join("; "), remedy);
}

export function metricsBanner(url: string): string | undefined {
  const harm = "read /health; those that may see the status can read /metrics too";
  return facesNetwork(url) ? banner(url, harm, "listen on 127.0.0.1") : undefined;
}

function facesNetwork(url: string): boolean {
  const host = IP_URL.exec(url)?.[3];
  return host !== undefined && !LOOPBACK.test(host);
}

function banner(url: string, harm: string, remedy: string): string {
  return `${url} is open to the network: anyone there can ${harm}. To prevent that, ${remedy}`;
}
