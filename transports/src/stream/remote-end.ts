import type { Socket } from "node:net";
import { joinHostPort, plainAddress } from "../address.ts";
import { ignore } from "../base-link.ts";

/** What a listener knows about the far end of one of its sockets, from before that becomes a peer. */
export class RemoteEnd {
  /** The common name of its client certificate, once that has been verified. */
  identity: string | undefined;
  /** True if its silence is not to be reported, as on a web server, to which browsers connect ahead of need. */
  mayIdle = false;
  /** How many HTTP responses it is being sent. While there is one, it is not dropped for being silent. */
  requests = 0;
  /** True once we have dropped it as half-open. Any error that follows is our doing, and is not reported. */
  dropped = false;

  /**
   * Identifies the far end of a TCP socket. A socket that was reset at once has no address, and would pass for a
   * local one, so it is destroyed and undefined is returned.
   */
  static on(socket: Socket): RemoteEnd | undefined {
    const { remoteAddress, remotePort } = socket.on("error", ignore).setNoDelay(true);
    if (remoteAddress === undefined || remotePort === undefined) return void socket.destroy();
    const address = plainAddress(remoteAddress);
    return new RemoteEnd(socket, joinHostPort(address, remotePort), address);
  }

  /** Identifies the far end of a Unix domain socket, which is always on this machine. */
  static local(socket: Socket): RemoteEnd {
    return new RemoteEnd(socket.on("error", ignore), "a local process");
  }

  private constructor(
    readonly socket: Socket,
    /** Names it in messages to people, by its address and port if it has them. */
    readonly name: string,
    /** Its IP address, which is absent only on a Unix domain socket. */
    readonly address?: string,
  ) {}
}
