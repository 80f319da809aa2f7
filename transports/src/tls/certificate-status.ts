/**
 * How the agent tells a client whether its certificate was accepted.
 *
 * Node checks a client's certificate only after the handshake, when it is too late for a TLS alert, so a client
 * that is turned away would take the agent for absent. The agent therefore says so itself: in an HTTP status for
 * `wss:`, and otherwise in one leading byte, to clients that ask for it by ALPN.
 */
import { XrceError } from "@xrce/protocol";

export const CERTIFICATE_STATUS_ALPN = "xrce-verdict";

/** The index of each status is the byte that stands for it on the wire. */
export const CERTIFICATE_STATUSES = ["accepted", "missing", "rejected"] as const;

export type CertificateStatus = (typeof CERTIFICATE_STATUSES)[number];
export type CertificateRefusal = Exclude<CertificateStatus, "accepted">;

/** The HTTP statuses for a refused certificate, which are those that nginx uses. */
export const REFUSAL_HTTP_STATUS: Record<CertificateRefusal, number> = { rejected: 495, missing: 496 };

export function refusalError(url: string, refusal: CertificateRefusal, cause?: unknown): XrceError {
  const advice =
    refusal === "missing"
      ? "requires a client certificate; give one with its key"
      : "rejected the client certificate; use an unexpired one that the agent's ca signed";
  return new XrceError("DENIED", `${url} ${advice}`, { cause });
}

/** Recognises a refusal by TLS alert, which is how other servers refuse, such as a proxy in front of the agent. */
export function refusalByAlert(url: string, cause: unknown): XrceError | undefined {
  const alert = /_ALERT_(\w*CERTIFICATE\w*|UNKNOWN_CA)$/.exec((cause as { code?: string })?.code ?? "")?.[1];
  if (alert === undefined) return undefined;
  return refusalError(url, alert === "CERTIFICATE_REQUIRED" ? "missing" : "rejected", cause);
}
