import { checkInteger } from "@xrce/common";
import { DEFAULT_MAX_SAMPLE_SIZE } from "@xrce/protocol";
import type { Listen, ListenerTls } from "@xrce/transports";
import type { AccessRule, Account } from "./access/index.ts";
import type { BridgeOptions } from "./bridges/index.ts";
import type { Driver, NodeDefinition } from "./nodes/index.ts";
import type { ClientOverrides } from "./sessions/index.ts";
import { type Limits, resolveLimits } from "./settings/limits.ts";
import type { Logger } from "./status/log.ts";

export interface DiscoveryOptions {
  /** 7400 by default. */
  readonly port?: number;
  /** Names or addresses. All of them by default. */
  readonly interfaces?: readonly string[];
}

export interface AgentOptions extends BridgeOptions {
  /** Names the agent in discovery and in its status. The host's name by default. */
  readonly name?: string;
  /** Makes the agent answer XRCE discovery, and announce itself by mDNS. Without it, it never multicasts. */
  readonly discovery?: DiscoveryOptions;
  /** URLs such as `udp://127.0.0.1:8888`, or transports of your own. */
  readonly listen?: readonly (string | Listen)[];
  readonly nodes?: Readonly<Record<string, NodeDefinition<object> | Driver>>;
  /** Address ranges, besides loopback and serial, whose clients may use nodes. */
  readonly allow?: readonly string[];
  /** Web origins whose pages may connect by WebSocket. */
  readonly allowOrigins?: readonly string[];
  /** XML with the profiles that clients may name by reference. */
  readonly references?: string;
  /** The domain of every participant, whichever it asks for. */
  readonly domain?: number;
  /** The domain of participants that ask for domain 255. */
  readonly defaultDomain?: number;
  /** The largest sample that a client may write, in bytes. 16 MiB by default. */
  readonly maxSampleSize?: number;
  /** How many fragments firmware is taken to hold without being probed. 4 by default. */
  readonly assumedHistory?: number;
  /** The certificate and key of `tls://` and `wss://` listeners, and whose client certificates they accept. */
  readonly tls?: ListenerTls;
  /** Who can log in with a password or a token. */
  readonly users?: Readonly<Record<string, Account>>;
  /** Who may do what. The first rule that matches decides. */
  readonly rules?: readonly AccessRule[];
  /** Accept passwords and tokens over links that others on the network can read. */
  readonly allowPlainCredentials?: boolean;
  /** A folder in which to keep the sessions of firmware, so that they survive a restart of the agent. */
  readonly state?: string;
  /** Milliseconds of silence after which a client is checked on, and its session ended. Never, by default. */
  readonly sessionTimeout?: number;
  /** By key such as "0xAAAABBBB", by address or range, by listener such as "serial:/dev/ttyUSB0", or "*" for all. */
  readonly clients?: Readonly<Record<string, ClientOverrides>>;
  readonly limits?: Partial<Limits>;
  /** A pino logger, or anything like it. By default nothing is logged. */
  readonly log?: Logger;
}

/** The numbers among the options, checked and with their defaults. */
export interface ResolvedOptions extends Pick<AgentOptions, "domain" | "sessionTimeout"> {
  readonly defaultDomain: number;
  readonly maxSampleSize: number;
  readonly assumedHistory: number;
  readonly limits: Limits;
}

export const OPTION_RANGES = {
  domain: [0, 0xffff],
  defaultDomain: [0, 0xffff],
  maxSampleSize: [1, 1024 ** 3],
  assumedHistory: [1, 256],
  sessionTimeout: [1, 2 ** 31 - 1],
} as const;

export function resolveOptions(options: AgentOptions): ResolvedOptions {
  const checked = (name: keyof typeof OPTION_RANGES): number | undefined => {
    const [value, [min, max]] = [options[name], OPTION_RANGES[name]];
    return value === undefined ? undefined : checkInteger(name, value, min, max);
  };
  return {
    limits: resolveLimits(options.limits),
    domain: checked("domain"),
    defaultDomain: checked("defaultDomain") ?? 0,
    maxSampleSize: checked("maxSampleSize") ?? DEFAULT_MAX_SAMPLE_SIZE,
    assumedHistory: checked("assumedHistory") ?? 4,
    sessionTimeout: checked("sessionTimeout"),
  };
}
