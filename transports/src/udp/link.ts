import type { Socket } from "node:dgram";
import { once } from "node:events";
import { isIPv6 } from "node:net";
import { isLoopback } from "../address.ts";
import { BaseLink } from "../base-link.ts";
import type { TransportEndpoint } from "../endpoint.ts";
import { connectError } from "../errors.ts";
import type { Link } from "../link.ts";
import { resolveHost } from "../lookup.ts";
import { bindSocket, closeSocket, hasRoom, MAX_DATAGRAM } from "./socket.ts";

/** A message of this size fits an Ethernet frame, with room for the headers of IPv6 and of a tunnel. */
const NETWORK_MTU = 1400;
const LOOPBACK_MTU = 8192;

export async function openUdp(endpoint: TransportEndpoint): Promise<Link> {
  const { host, port } = endpoint.remote();
  if ((endpoint.mtu ?? 0) > MAX_DATAGRAM) throw endpoint.invalid(`mtu must be at most ${MAX_DATAGRAM}`);
  let socket: Socket | undefined;
  try {
    const address = await resolveHost(host);
    socket = await bindSocket(isIPv6(address) ? "::" : "0.0.0.0", 0);
    socket.connect(port, address);
    await once(socket, "connect");
    const local = isLoopback(socket.remoteAddress().address);
    return new UdpLink(endpoint.url, endpoint.mtu ?? (local ? LOOPBACK_MTU : NETWORK_MTU), local, socket);
  } catch (error) {
    socket?.close();
    throw connectError(endpoint.url, error);
  }
}

/** A client's link over UDP. There is no connection, so it stays open whether or not an agent is there. */
class UdpLink extends BaseLink {
  readonly busy = false;
  readonly #socket: Socket;

  constructor(
    url: string,
    mtu: number,
    readonly confidential: boolean,
    socket: Socket,
  ) {
    super(url, mtu);
    this.#socket = socket;
    socket.on("message", this.received);
  }

  protected transmit(message: Uint8Array): void {
    if (hasRoom(this.#socket)) this.#socket.send(message);
  }

  protected release(): Promise<void> {
    return closeSocket(this.#socket);
  }
}
