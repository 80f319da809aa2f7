/**
 * Explains why the broker is away. The words hold no secret, and stay the same from one attempt to the next, so that
 * the bridge logs a lasting problem only once.
 */
import { ReasonCodes } from "mqtt";

const BAD_LOGIN = "check the user, the password and the broker's access list";
const DUPLICATE_CLIENT_ID = "give each agent its own name, publisherId or clientId";
/** MQTT 5 refuses with codes from here up, and 3.1.1 with lower ones. */
const FIRST_REFUSAL_OF_5 = 128;
const MALFORMED_PACKET = 129;
const UNSUPPORTED_VERSION = 132;
/** The error codes of a socket whose peer has hung up. The last one is that of Windows. */
const HANG_UPS: unknown[] = ["ECONNRESET", "EPIPE", "ECONNABORTED"];

/** The keys are the reason codes of MQTT 3.1.1 and 5. */
const REMEDIES: Partial<Record<number, string>> = {
  2: "set another clientId",
  4: BAD_LOGIN,
  5: BAD_LOGIN,
  133: "set another clientId",
  134: BAD_LOGIN,
  135: BAD_LOGIN,
  142: DUPLICATE_CLIENT_ID,
  154: "PubSub needs it, so turn it on there, or set nodes: [] and no dataSets",
  155: "lower the qos",
};

const SILENCE = "the broker has stopped answering; check it and the network";
const CLIENT_CERTIFICATE = "the broker wants a client certificate that it trusts; give tls.cert and tls.key";

const BY_CODE: [pattern: RegExp, problem: string][] = [
  [/^ECONNREFUSED/, "the connection was refused; start the broker, or check the port"],
  [/^(ENOTFOUND|EAI_AGAIN)/, "the host name could not be looked up; check it"],
  [/^E((HOST|NET)(UNREACH|DOWN)|ADDRNOTAVAIL)/, "there is no route to the broker; check the network"],
  [/^(EACCES|EPERM)/, "this machine forbids the connection; check its firewall"],
  [/^ETIMEDOUT/, SILENCE],
  [
    /WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG/,
    "this port does not speak TLS; use mqtt://, or its TLS port",
  ],
  [/_ALERT_.*(CERTIFICATE|UNKNOWN_CA|HANDSHAKE_FAILURE)/, CLIENT_CERTIFICATE],
  [/ALTNAME_INVALID/, "the broker's certificate is for another name; use that name in the URL"],
  [
    /^CERT_(HAS_EXPIRED|NOT_YET_VALID)/,
    "the broker's certificate is not valid now; renew it, or set the clock",
  ],
  [/SELF_SIGNED|^UNABLE_TO_/, "the broker's certificate is not trusted; give its authority in tls.ca"],
];

/** How far a connection has come: opening its socket and TLS, waiting for CONNACK, or accepted by the broker. */
export type ConnectionStage = "dialing" | "logging-in" | "accepted";

type Failure = Error & { readonly code?: string | number };

/** Returns undefined if the broker merely hung up. */
export function explainFailure({ code, message }: Failure, stage: ConnectionStage): string | undefined {
  // Mosquitto acknowledges with "packet too large", a code that MQTT does not allow there.
  if (/Invalid pub(ack|rec) reason code/.test(message))
    return "the broker refused a message in a way that MQTT forbids; in Mosquitto, raise message_size_limit";
  // Once the login is accepted, an error with a reason code comes from a check in MQTT.js, not from the broker.
  if (stage === "accepted" && typeof code === "number")
    return `the broker broke the rules of MQTT: ${describe(code)}`;
  if (code === MALFORMED_PACKET) return "the answer is not MQTT; check the port";
  if (typeof code === "number") return `the broker refused the connection: ${describe(code)}`;
  if (message === "Keepalive timeout") return SILENCE;
  if (HANG_UPS.includes(code)) return undefined;
  return (
    BY_CODE.find(([pattern]) => pattern.test(code ?? ""))?.[1] ?? (message.split("\n")[0] || String(code))
  );
}

export function explainDisconnect(code = 0): string {
  return `the broker ended the connection: ${describe(code)}`;
}

/** Explains a connection that the broker closed without giving a reason. */
export function explainHangUp(stage: ConnectionStage, secure: boolean): string {
  if (stage === "dialing") return "the broker hung up on TLS; check that this is its TLS port";
  if (stage === "accepted")
    return `the broker closed the connection; if that repeats, see its log, and ${DUPLICATE_CLIENT_ID}`;
  const remedy = secure ? "it may want a client certificate" : "if this is its TLS port, use mqtts://";
  return `the broker hung up before it accepted the login; ${remedy}`;
}

/** Whether this is how an older broker might answer MQTT 5: some say so, some misread it, and some just hang up. */
export function mayBeOlderBroker({ code }: Failure): boolean {
  if (typeof code !== "number") return HANG_UPS.includes(code);
  return code < FIRST_REFUSAL_OF_5 || code === MALFORMED_PACKET || code === UNSUPPORTED_VERSION;
}

function describe(code: number): string {
  const reason = (ReasonCodes as Partial<Record<number, string>>)[code] || `code ${code}`;
  return `${reason.toLowerCase()}; ${REMEDIES[code] ?? "see its log"}`;
}
