import { once } from "node:events";
import { createConnection, type Socket } from "node:net";
import { coerceStatusCode, makeReverseClientTransportFactory } from "node-opcua";

/** Registers a clean-up, or runs it at once if the session is already closed. */
export type Defer = (release: () => Promise<unknown>) => void;

/** Opens the connections to one server. The package would look an IPv6 address up as a name, and dial 4840 for port 80. */
export class Sockets {
  /** The status with which the server hung up. The package loses it while a channel is being opened. */
  farewell: string | undefined;
  /** The package's "reverse" transport is the one that takes a socket from us. */
  readonly transportFactory = makeReverseClientTransportFactory(async () => ({
    socket: await this.#open(),
    endpointUrl: this.#url,
    serverUri: "",
  }));
  readonly #url: string;
  readonly #defer: Defer;

  constructor(url: string, defer: Defer) {
    this.#url = url;
    this.#defer = defer;
  }

  async #open(): Promise<Socket> {
    // The package hears of a fault when the socket closes.
    const socket = createConnection(Number(new URL(this.#url).port), hostOf(this.#url)).on("error", () => {});
    this.#defer(async () => socket.destroy());
    await once(socket, "connect").catch(({ code }: NodeJS.ErrnoException) => {
      // When each address of a name has failed, there is no message but this.
      throw new Error(code);
    });
    return socket.on("data", (bytes) => (this.farewell ??= errorIn(bytes)));
  }
}

export function hostOf(url: string): string {
  return new URL(url).hostname.replace(/^\[(.*)\]$/, "$1");
}

/** The status of an Error message, which follows its type and its length. */
function errorIn(bytes: Buffer): string | undefined {
  const isError = bytes.length >= 12 && bytes.toString("latin1", 0, 4) === "ERRF";
  return isError ? coerceStatusCode(bytes.readUInt32LE(8)).name : undefined;
}
