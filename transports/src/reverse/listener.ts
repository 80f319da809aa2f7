import { connect, type Socket } from "node:net";
import { XrceError } from "@xrce/protocol";
import { joinHostPort } from "../address.ts";
import type { HostAndPort } from "../endpoint.ts";
import { codeOf, reasonOf } from "../errors.ts";
import type { Listener, ListenerEvents } from "../link.ts";
import { EVERY_ADDRESS } from "../lookup.ts";
import { Reception, type ReceptionOptions } from "../stream/reception.ts";

const FIRST_RETRY_MS = 50;
const LONGEST_RETRY_MS = 2000;
/** The OS would go on for minutes, with ever longer pauses. */
const DIAL_TIMEOUT_MS = 5000;

const NOBODY_LISTENS = "nothing listens there; start the client, or check the port";
const HUNG_UP =
  "the connection ended before a client spoke; check that both ends use the same scheme and trust each other";

/** Keeps one connection to a listening client, for as long as it takes. */
export class Dialler implements Listener {
  readonly url: string;
  readonly #client: HostAndPort;
  readonly #events: ListenerEvents;
  readonly #reception: Reception;
  #socket: Socket | undefined;
  #timer: NodeJS.Timeout | undefined;
  #backOff = FIRST_RETRY_MS;
  /** Whether a client has spoken on this connection. Whatever accepts and then hangs up is no news. */
  #answered = false;
  #reported: string | undefined;
  #closed = false;

  constructor(scheme: string, client: HostAndPort, options: ReceptionOptions, events: ListenerEvents) {
    this.#client = client;
    this.#events = events;
    this.url = `${scheme}://${joinHostPort(client.host, client.port)}`;
    this.#reception = new Reception(this.url, options, {
      message: (peer, message) => {
        if (!this.#answered) this.#reached();
        events.message(peer, message);
      },
      drain: (peer) => events.drain(peer),
      gone: (peer) => events.gone(peer),
      fault: (kind, source, detail) => events.fault(kind, source, detail),
    });
    this.#dial();
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearTimeout(this.#timer);
    if (this.#socket?.connecting) this.#socket.destroy();
    await this.#reception.close();
  }

  #dial(): void {
    const { host, port } = this.#client;
    const socket = (this.#socket = connect({ host, port, ...EVERY_ADDRESS }));
    let problem = "there is no answer; check the address and the network";
    const failed = (error: Error): void => {
      problem = codeOf(error) === "ECONNREFUSED" ? NOBODY_LISTENS : reasonOf(error);
    };
    this.#timer = setTimeout(() => socket.destroy(), DIAL_TIMEOUT_MS);
    socket.on("error", failed);
    socket.on("close", () => this.#ended(problem));
    socket.on("connect", () => {
      clearTimeout(this.#timer);
      // Dial a free local port often enough and the OS picks it as the source, which would lock the client out.
      const itself = socket.localPort === socket.remotePort && socket.localAddress === socket.remoteAddress;
      problem = itself ? NOBODY_LISTENS : HUNG_UP;
      if (itself) socket.resetAndDestroy();
      else this.#reception.receive(socket.off("error", failed));
    });
  }

  #reached(): void {
    this.#answered = true;
    this.#backOff = FIRST_RETRY_MS;
    this.#events.device(this.url);
  }

  #ended(problem: string): void {
    if (this.#closed) return;
    const answered = this.#answered;
    const reported = this.#reported;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#dial(), (this.#backOff * (1 + Math.random())) / 2);
    this.#backOff = Math.min(2 * this.#backOff, LONGEST_RETRY_MS);
    this.#answered = false;
    // That a lost client then does not listen is no news.
    this.#reported = answered ? NOBODY_LISTENS : problem;
    if (!answered && problem === reported) return;
    const message = answered
      ? "Lost the client: the connection was closed"
      : `Cannot reach the client: ${problem}`;
    this.#events.device(this.url, new XrceError("LINK_FAILED", message));
  }
}
