/** The interface that each transport implements, and the choice of a transport by the scheme of a URL. */
import { XrceError } from "@xrce/protocol";
import { TransportEndpoint } from "./endpoint.ts";
import type { Link, Listen } from "./link.ts";

const OPEN_TIMEOUT_MS = 10_000;

/** A client's side of TLS, as PEM text. The agent's certificate is always verified. */
export interface LinkTls {
  /** The authorities to trust, in place of the public ones. */
  ca?: string;
  /** A client certificate, which needs its `key`. */
  cert?: string;
  key?: string;
  /** The name that the agent's certificate must have, if not the URL's host. */
  servername?: string;
}

/** An agent's side of TLS, as PEM text. */
export interface ListenerTls {
  /** The agent's certificate, followed by any intermediate ones. */
  cert: string;
  key: string;
  /** Asks clients for a certificate, and turns away any that these authorities did not sign. */
  ca?: string;
  /** Also turns away clients that show none. Needs `ca`. */
  requireClientCertificate?: boolean;
}

export interface OpenLinkOptions {
  signal?: AbortSignal;
  /** For `tls://`, `wss://` and `reverse+tls://`. Other links ignore it. */
  tls?: LinkTls;
}

export interface ListenOptions {
  /** Web origins, such as `https://example.org`, whose pages may use a WebSocket listener. */
  origins?: string[];
  /** Needed by `tls://`, `wss://` and `reverse+tls://`. Other listeners ignore it. */
  tls?: ListenerTls;
  /** How many connections may be waiting to be admitted. Defaults to 256. */
  maxHalfOpen?: number;
}

/** What one URL scheme offers. A transport may leave out either side, whose use then fails with UNSUPPORTED. */
export interface Transport {
  /** Opens a client's link. `signal` fires if the attempt is given up, and never once the link has been returned. */
  open?: (endpoint: TransportEndpoint, signal: AbortSignal, options: OpenLinkOptions) => Promise<Link>;
  /** True if `open` waits for the far end to connect, and must therefore have no time limit. */
  noTimeout?: boolean;
  /** Prepares an agent's listener. It checks the URL at once, but opens nothing until the listener is started. */
  listen?: (endpoint: TransportEndpoint, options: ListenOptions) => Listen;
}

/** The transports that one entry point offers. */
export interface TransportRegistry {
  /** Ends the sentence "... are not supported", as "in a browser" does. */
  readonly place: string;
  /** The transports by URL scheme. */
  readonly transports: Record<string, Transport>;
}

/** Opens a link by the URL's transport, within a time limit. A link that opens after it was given up is closed. */
export async function openWith(
  registry: TransportRegistry,
  url: string,
  options: OpenLinkOptions = {},
): Promise<Link> {
  const { signal } = options;
  const endpoint = new TransportEndpoint(url);
  const open = find(registry, endpoint, "open");
  const aborted = (): XrceError =>
    new XrceError("ABORTED", `Opening ${url} was aborted`, { cause: signal?.reason });
  if (signal?.aborted) throw aborted();

  const attempt = new AbortController();
  const abort = (): void => attempt.abort(aborted());
  const giveUp = (): void => {
    const message = `No answer from ${url} in ${OPEN_TIMEOUT_MS / 1000} s; check the address and the network`;
    attempt.abort(new XrceError("NO_AGENT", message));
  };
  const timer = registry.transports[endpoint.scheme].noTimeout
    ? undefined
    : setTimeout(giveUp, OPEN_TIMEOUT_MS);
  signal?.addEventListener("abort", abort);
  try {
    return await new Promise<Link>((resolve, reject) => {
      attempt.signal.addEventListener("abort", () => reject(attempt.signal.reason as XrceError));
      open(endpoint, attempt.signal, options).then(
        (link) => (attempt.signal.aborted ? void link.close() : resolve(link)),
        reject,
      );
    });
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener("abort", abort);
  }
}

/** Prepares a listener by the URL's transport. */
export function listenWith(registry: TransportRegistry, url: string, options: ListenOptions = {}): Listen {
  const endpoint = new TransportEndpoint(url);
  return find(registry, endpoint, "listen")(endpoint, options);
}

function find<Side extends "open" | "listen">(
  { place, transports }: TransportRegistry,
  endpoint: TransportEndpoint,
  side: Side,
): NonNullable<Transport[Side]> {
  const schemes = Object.keys(transports);
  const usable = schemes.filter((scheme) => transports[scheme][side]);
  if (usable.includes(endpoint.scheme)) return transports[endpoint.scheme][side]!;

  const advice = `use one of ${usable.join(": ")}:`;
  if (!schemes.includes(endpoint.scheme)) throw endpoint.invalid(`its scheme is unknown; ${advice}`);
  throw new XrceError(
    "UNSUPPORTED",
    `${endpoint.scheme}: ${side === "open" ? "links" : "listeners"} are not supported ${place}; ${advice}`,
  );
}
