import type { Socket } from "node:net";
import { joinHostPort, plainAddress } from "../address.ts";
import { ignore } from "../base-link.ts";

/** Whoever is at the far end of a socket. */
export class Caller {
  /** Its address and port. */
  readonly name: string;
  identity: string | undefined;
  /** On a web server. Browsers connect ahead of need, so their silence is no fault. */
  browsing = false;
  /** How many HTTP answers it is being sent, which may take as long as they need. */
  requests = 0;
  /** It lost its place among the half-open, which explains whatever fails next. */
  dropped = false;

  /** A socket that was reset at once has no address, and must not pass for a local one. It is destroyed. */
  static on(socket: Socket): Caller | undefined {
    const { remoteAddress, remotePort } = socket.on("error", ignore).setNoDelay(true);
    if (remoteAddress === undefined || remotePort === undefined) return void socket.destroy();
    return new Caller(socket, plainAddress(remoteAddress), remotePort);
  }

  private constructor(
    readonly socket: Socket,
    readonly address: string,
    port: number,
  ) {
    this.name = joinHostPort(address, port);
  }
}
