import { Property, XrceError } from "@xrce/protocol";
import type { Link } from "@xrce/transports";

export interface LoginOptions {
  readonly credentials?: { readonly user: string; readonly password: string } | { readonly token: string };
  /** Send them even over a link that others on the network can read. The agent has to allow that too. */
  readonly allowPlainCredentials?: boolean;
}

/** The properties of a greeting that log in. */
export function loginProperties(
  { credentials, allowPlainCredentials }: LoginOptions,
  link: Link,
): [string, string][] {
  if (!credentials) return [];
  if (!link.confidential && !allowPlainCredentials) {
    throw new XrceError(
      "DENIED",
      `${link.url} is not encrypted; use tls:// or wss://, or allowPlainCredentials`,
    );
  }
  if ("token" in credentials) return [[Property.secret, credentials.token]];
  return [
    [Property.user, credentials.user],
    [Property.secret, credentials.password],
  ];
}
