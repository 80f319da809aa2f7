/**
 * What the agent made of a client's certificate.
 *
 * Node checks one only after the handshake, when it is too late for a TLS alert, so a client that is
 * turned away would take the agent for absent. The agent therefore says so itself: in an HTTP status
 * for `wss:`, and otherwise in one leading byte, to clients that ask for it by ALPN.
 */
import { XrceError } from "@xrce/protocol";

export const VERDICT_ALPN = "xrce-verdict";

/** By the byte that stands for each. */
export const VERDICTS = ["accepted", "missing", "rejected"] as const;

export type Verdict = (typeof VERDICTS)[number];
export type Refusal = Exclude<Verdict, "accepted">;

/** As nginx uses them. */
export const REFUSAL_STATUS: Record<Refusal, number> = { rejected: 495, missing: 496 };

export function refusalError(url: string, refusal: Refusal, cause?: unknown): XrceError {
  const advice =
    refusal === "missing"
      ? "requires a client certificate; give one with its key"
      : "rejected the client certificate; use an unexpired one that the agent's ca signed";
  return new XrceError("DENIED", `${url} ${advice}`, { cause });
}

/** Other TLS servers, such as a proxy in front of the agent, do refuse with an alert. */
export function refusalByAlert(url: string, cause: unknown): XrceError | undefined {
  const alert = /_ALERT_(\w*CERTIFICATE\w*|UNKNOWN_CA)$/.exec((cause as { code?: string })?.code ?? "")?.[1];
  if (alert === undefined) return undefined;
  return refusalError(url, alert === "CERTIFICATE_REQUIRED" ? "missing" : "rejected", cause);
}
