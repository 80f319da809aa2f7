import { XrceError } from "@xrce/protocol";
import { Endpoint } from "./endpoint.ts";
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

/** What a URL scheme offers. A side that is left out is refused by name. */
export interface Transport {
  /** `signal` says that nobody waits any more; it never fires once the link has been returned. */
  open?: (endpoint: Endpoint, signal: AbortSignal, options: OpenLinkOptions) => Promise<Link>;
  /** Opening waits for the far end to call, and so has no time limit. */
  patient?: boolean;
  /** Checks the URL at once, and touches nothing until the listener is started. */
  listen?: (endpoint: Endpoint, options: ListenOptions) => Listen;
}

/** Chooses a transport by a URL's scheme. */
export class Registry {
  readonly #place: string;
  readonly #transports: Map<string, Transport>;

  /** `place` ends the sentence "... are not supported". */
  constructor(place: string, transports: Record<string, Transport>) {
    this.#place = place;
    this.#transports = new Map(Object.entries(transports));
  }

  async open(url: string, options: OpenLinkOptions = {}): Promise<Link> {
    const { signal } = options;
    const endpoint = new Endpoint(url);
    const open = this.#find(endpoint, "open");
    const aborted = (): XrceError =>
      new XrceError("ABORTED", `Opening ${url} was aborted`, { cause: signal?.reason });
    if (signal?.aborted) throw aborted();

    const attempt = new AbortController();
    const abort = (): void => attempt.abort(aborted());
    const giveUp = (): void => {
      const message = `No answer from ${url} in ${OPEN_TIMEOUT_MS / 1000} s; check the address and the network`;
      attempt.abort(new XrceError("NO_AGENT", message));
    };
    const timer = this.#transports.get(endpoint.scheme)?.patient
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

  listen(url: string, options: ListenOptions = {}): Listen {
    const endpoint = new Endpoint(url);
    return this.#find(endpoint, "listen")(endpoint, options);
  }

  #find<Side extends "open" | "listen">(endpoint: Endpoint, side: Side): NonNullable<Transport[Side]> {
    const transport = this.#transports.get(endpoint.scheme);
    const found = transport?.[side];
    if (found) return found;

    const schemes = [...this.#transports].filter(([, other]) => other[side]).map(([scheme]) => `${scheme}:`);
    const advice = `use one of ${schemes.join(" ")}`;
    if (!transport) throw endpoint.invalid(`its scheme is unknown; ${advice}`);
    const what = `${endpoint.scheme}: ${side === "open" ? "links" : "listeners"}`;
    throw new XrceError("UNSUPPORTED", `${what} are not supported ${this.#place}; ${advice}`);
  }
}
