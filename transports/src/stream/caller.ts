import type { Socket } from "node:net";
import { joinHostPort, plainAddress } from "../address.ts";
import { ignore } from "../base-link.ts";

/** Whoever is at the far end of a socket. */
export class Caller {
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
    const address = plainAddress(remoteAddress);
    return new Caller(socket, joinHostPort(address, remotePort), address);
  }

  /** For a Unix domain socket, whose far end is always on this machine. */
  static local(socket: Socket): Caller {
    return new Caller(socket.on("error", ignore), "a local process");
  }

  private constructor(
    readonly socket: Socket,
    /** Its address and port, if it has them. */
    readonly name: string,
    /** Absent only on a Unix domain socket. */
    readonly address?: string,
  ) {}
}
