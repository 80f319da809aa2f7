import { once } from "node:events";
import { isIP, type Socket } from "node:net";
import { connect, type TLSSocket } from "node:tls";
import { XrceError } from "@xrce/protocol";
import { ignore } from "../base-link.ts";
import { codeOf, connectError, reasonOf } from "../errors.ts";
import type { LinkTls } from "../transport.ts";
import {
  CERTIFICATE_STATUS_ALPN,
  CERTIFICATE_STATUSES,
  refusalByAlert,
  refusalError,
} from "./certificate-status.ts";

export interface ClientHandshake extends LinkTls {
  readonly url: string;
  /** The name that the agent's certificate must have, unless `servername` gives another. */
  readonly host: string;
  readonly alpn: string;
}

/** Takes the client's part in a TLS handshake. A failure destroys `plain`, and destroying `plain` makes it fail. */
export async function secureAsClient(plain: Socket, handshake: ClientHandshake): Promise<TLSSocket> {
  const { url, ca, cert, key, alpn, servername: name = handshake.host } = handshake;
  const socket = connect({
    socket: plain,
    host: name,
    servername: isIP(name) ? undefined : name,
    ca,
    cert,
    key,
    ALPNProtocols: [alpn],
    // This is the default, but unless it is stated, NODE_TLS_REJECT_UNAUTHORIZED can turn it off.
    rejectUnauthorized: true,
  });
  socket.on("error", ignore);
  const closed = new Promise<never>((_, reject) => {
    socket.once("close", () => reject(new Error("the connection was closed during the TLS handshake")));
  });
  try {
    await Promise.race([once(socket, "secureConnect"), closed]);
    if (socket.alpnProtocol !== CERTIFICATE_STATUS_ALPN) return socket;
    await Promise.race([once(socket, "readable"), closed]);
    const byte = socket.read(1) as Buffer | null;
    if (!byte) throw new Error("the connection was closed after the TLS handshake");
    const status = CERTIFICATE_STATUSES[byte[0]] ?? "rejected";
    if (status !== "accepted") throw refusalError(url, status);
    return socket;
  } catch (error) {
    socket.destroy();
    if (error instanceof XrceError) throw error;
    throw socket.authorizationError ? untrustedError(url, name, error) : handshakeError(url, error);
  }
}

function untrustedError(url: string, name: string, cause: unknown): XrceError {
  const remedies: Record<string, string> = {
    ERR_TLS_CERT_ALTNAME_INVALID: `it is not for ${name}; use a name that it lists, or give that as servername`,
    CERT_HAS_EXPIRED: "it has expired; renew it, or set this machine's clock",
    CERT_NOT_YET_VALID: "it is not valid yet; check this machine's clock",
  };
  const advice = remedies[codeOf(cause)] ?? `${reasonOf(cause)}; give the authority that signed it as ca`;
  return new XrceError("DENIED", `Cannot trust the certificate of ${url}: ${advice}`, { cause });
}

function handshakeError(url: string, cause: unknown): XrceError {
  return refusalByAlert(url, cause) ?? connectError(url, cause);
}
