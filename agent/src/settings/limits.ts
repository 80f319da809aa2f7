import { checkInteger } from "@xrce/common";
import { XrceError } from "@xrce/protocol";

const MIB = 1024 * 1024;

/** Each is set well above real use. Past one comes a quick refusal, and other clients do not notice. */
export const DEFAULT_LIMITS = {
  sessions: 12_288,
  /** Of all clients together. One counts once more for every 256 characters of its names. */
  entities: 51_200,
  entitiesPerClient: 16_384,
  /** Streams on which one client sends. */
  streamsPerClient: 128,
  /** Bytes in one message, in either direction. */
  messageSize: 65_507,
  /** Bytes of XML in one CREATE. */
  xmlSize: 16_384,
  xmlDepth: 32,
  /** Bytes of CBOR, or CDR, in one request to a node. */
  requestSize: MIB,
  cborDepth: 64,
  /** Queued, retained and unacknowledged samples, unanswered requests and unfinished fragments, of all clients together. */
  queuedBytes: 256 * MIB,
  queuedBytesPerClient: 64 * MIB,
  /** Unanswered calls of one client. */
  pendingCalls: 16_384,
  /** Connections of one listener that have no session yet. */
  halfOpenConnections: 256,
  /** Answers to one sender without a session. All such senders together get fifty times as many. */
  answersPerSecond: 100,
};

export type Limits = Readonly<typeof DEFAULT_LIMITS>;

/** Deeper than this, a recursive parser could run out of stack. */
const DEEPEST = 1000;

export function resolveLimits(given: Partial<Limits> = {}): Limits {
  const limits = { ...DEFAULT_LIMITS };
  for (const [name, value] of Object.entries(given) as [keyof Limits, number | undefined][]) {
    if (!Object.hasOwn(limits, name)) {
      throw new XrceError(
        "INVALID_ARGUMENT",
        `there is no limit "${name}"; use ${Object.keys(limits).join(", ")}`,
      );
    }
    limits[name] = checkInteger(`limits.${name}`, value ?? limits[name], ...limitRange(name));
  }
  return limits;
}

export function limitRange(name: keyof Limits): [min: number, max: number] {
  if (name === "messageSize") return [512, DEFAULT_LIMITS.messageSize];
  return [1, name.endsWith("Depth") ? DEEPEST : Number.MAX_SAFE_INTEGER];
}
