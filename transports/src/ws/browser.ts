/** The `ws:` and `wss:` links in a browser, over its own WebSocket. */
import { MAX_FRAMED_LENGTH, messageOf, XrceError } from "@xrce/protocol";
import { isLoopback } from "../address.ts";
import { BaseLink } from "../base-link.ts";
import { type TransportEndpoint, webSocketUrl } from "../endpoint.ts";
import { MAX_QUEUED_BYTES, STREAM_MTU } from "../limits.ts";
import type { Transport } from "../transport.ts";

const OPEN = 1;
const BUSY_BYTES = 256 << 10;
/** Browsers do not say when a WebSocket has drained, so a busy one is watched. */
const DRAIN_POLL_MS = 4;

/** What we use of the standard WebSocket, whose types this package does not load. */
interface StandardWebSocket {
  binaryType: string;
  readonly bufferedAmount: number;
  readonly readyState: number;
  onopen: () => void;
  onerror: () => void;
  onmessage: (event: { data: unknown }) => void;
  onclose: () => void;
  send(data: Uint8Array): void;
  close(): void;
}

export const browserWs: Transport = {
  open(endpoint, signal) {
    return new Promise((resolve, reject) => {
      const socket = createSocket(webSocketUrl(endpoint));
      signal.addEventListener("abort", () => socket.close());
      socket.onopen = () => resolve(new BrowserLink(endpoint, socket));
      // A browser never tells a page why a WebSocket failed, so the advice covers every likely cause.
      const trust = endpoint.secure ? " with a certificate that this browser trusts" : "";
      const advice = `start one there${trust}, and allow this page with --allow-origin`;
      socket.onerror = () => reject(new XrceError("NO_AGENT", `No agent at ${endpoint.url}: ${advice}`));
    });
  },
};

function createSocket(url: string): StandardWebSocket {
  const { WebSocket } = globalThis as { WebSocket?: new (url: string) => unknown };
  if (!WebSocket) throw new XrceError("UNSUPPORTED", "This runtime has no WebSocket; use the Node build");
  try {
    return new WebSocket(url) as StandardWebSocket;
  } catch (cause) {
    throw new XrceError("INVALID_ARGUMENT", `Cannot open ${url}: ${messageOf(cause)}`, { cause });
  }
}

class BrowserLink extends BaseLink {
  busy = false;
  readonly confidential: boolean;
  readonly #socket: StandardWebSocket;
  #watch: ReturnType<typeof setInterval> | undefined;

  constructor(endpoint: TransportEndpoint, socket: StandardWebSocket) {
    super(endpoint.url, endpoint.mtu ?? STREAM_MTU);
    this.#socket = socket;
    this.confidential = endpoint.secure || isLoopback(endpoint.remote({ allowPath: true }).host);
    socket.binaryType = "arraybuffer";
    socket.onmessage = ({ data }) => {
      if (data instanceof ArrayBuffer) this.received(new Uint8Array(data));
    };
    socket.onclose = () => this.lost("the connection was closed");
  }

  protected transmit(message: Uint8Array): void {
    if (message.length > MAX_FRAMED_LENGTH || this.#socket.bufferedAmount > MAX_QUEUED_BYTES) return;
    // The close event comes later, and until then a browser logs an error for each message.
    if (this.#socket.readyState === OPEN) this.#socket.send(message);
    if (this.busy || this.#socket.bufferedAmount < BUSY_BYTES) return;
    this.busy = true;
    this.#watch = setInterval(() => this.#checkDrained(), DRAIN_POLL_MS);
  }

  protected release(): Promise<void> {
    clearInterval(this.#watch);
    this.#socket.close();
    return Promise.resolve();
  }

  #checkDrained(): void {
    if (this.#socket.bufferedAmount >= BUSY_BYTES) return;
    clearInterval(this.#watch);
    this.busy = false;
    this.drained();
  }
}
