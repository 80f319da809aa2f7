import type { Socket } from "node:net";
import { createServer, type TLSSocket } from "node:tls";
import { codeOf, reasonOf } from "../errors.ts";
import { escapeUnprintable } from "../escape.ts";
import type { ListenerTls } from "../transport.ts";
import type { CertificateStatus } from "./certificate-status.ts";

export interface ServerHandshake extends ListenerTls {
  readonly alpn: string;
  /** Tells the client whether its certificate was accepted, in a form that suits the protocol inside TLS. */
  sendStatus(socket: TLSSocket, status: CertificateStatus): void;
}

export interface SecuredSocket {
  readonly socket: TLSSocket;
  readonly identity?: string;
  /** Why the client must be turned away, if it must. The client has already been told. */
  readonly refusal?: string;
}

/** Takes the agent's part in a handshake. Rejects with a reason that is fit for the log. */
export function secureAsServer(plain: Socket, handshake: ServerHandshake): Promise<SecuredSocket> {
  const { cert, key, ca, alpn } = handshake;
  return new Promise((resolve, reject) => {
    // A server does not say which socket an outcome belongs to, so each gets its own. That also
    // rules out resumed sessions, and so every identity comes from a fresh check.
    createServer({
      cert,
      key,
      ca,
      ALPNProtocols: [alpn],
      requestCert: ca !== undefined,
      rejectUnauthorized: false,
    })
      .on("secureConnection", (socket) => {
        socket.on("error", () => socket.destroy());
        socket.disableRenegotiation();
        resolve(checkClientCertificate(socket, handshake));
      })
      .on("tlsClientError", (cause) => {
        plain.destroy();
        reject(new Error(explain(cause), { cause }));
      })
      .emit("connection", plain);
  });
}

function checkClientCertificate(socket: TLSSocket, handshake: ServerHandshake): SecuredSocket {
  const certificate = socket.getPeerCertificate();
  const shown = certificate?.raw !== undefined;
  // Several common names come as a list, and name nobody in particular.
  const name = typeof certificate?.subject?.CN === "string" ? certificate.subject.CN : undefined;

  if (!shown && handshake.requireClientCertificate) {
    handshake.sendStatus(socket, "missing");
    return { socket, refusal: "it has no client certificate; give it one that the agent's ca signed" };
  }
  if (shown && !socket.authorized) {
    handshake.sendStatus(socket, "rejected");
    const problem = `its certificate "${escapeUnprintable(name?.slice(0, 64) ?? "")}" failed with ${String(socket.authorizationError)}`;
    return { socket, refusal: `${problem}; give it an unexpired one that the agent's ca signed` };
  }
  handshake.sendStatus(socket, "accepted");
  return { socket, identity: name };
}

function explain(error: Error): string {
  const code = codeOf(error);
  if (code === "ECONNRESET" || /_ALERT_(\w*CERTIFICATE|UNKNOWN_CA)/.test(code)) {
    return "it gave up on the TLS handshake; check that it trusts the agent's certificate";
  }
  if (code === "ERR_SSL_WRONG_VERSION_NUMBER") return reasonOf(error);
  return `the TLS handshake failed (${reasonOf(error)}); check that it uses TLS 1.2 or later`;
}
