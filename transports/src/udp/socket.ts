import { createSocket, type Socket, type SocketOptions } from "node:dgram";
import { once } from "node:events";
import { isIPv6 } from "node:net";
import { ignore } from "../base-link.ts";
import { MAX_QUEUED_BYTES } from "../limits.ts";

export const MAX_DATAGRAM = 65_507;

/** This leaves room for a burst that arrives while the process is busy. The OS may grant less. */
const RECEIVE_BUFFER_BYTES = 4 << 20;

/** Node looks up the address of every datagram, which delays it by a tick. Ours are all numeric already. */
const noLookup: SocketOptions["lookup"] = (address, _options, found) => found(null, address, 0);

export async function bindSocket(address: string, port: number, { shared = false } = {}): Promise<Socket> {
  const socket = createSocket({
    type: isIPv6(address) ? "udp6" : "udp4",
    lookup: noLookup,
    reuseAddr: shared,
  });
  // Once the socket is bound, its errors are ICMP reports about single datagrams, which count as ordinary loss.
  socket.on("error", ignore);
  try {
    const listening = once(socket, "listening");
    socket.bind({ address, port, exclusive: true });
    await listening;
  } catch (error) {
    socket.close();
    throw error;
  }
  enlargeReceiveBuffer(socket);
  // macOS refuses a datagram that is larger than this buffer, which by default holds 9 KB.
  if (socket.getSendBufferSize() < MAX_DATAGRAM) socket.setSendBufferSize(MAX_DATAGRAM);
  return socket;
}

function enlargeReceiveBuffer(socket: Socket): void {
  for (let size = RECEIVE_BUFFER_BYTES; size > socket.getRecvBufferSize(); size /= 2) {
    try {
      return socket.setRecvBufferSize(size);
    } catch {
      // Linux caps the size, but the BSDs refuse it.
    }
  }
}

/** Whether another datagram may be sent. Node itself would queue without limit whatever the OS has no room for. */
export function hasRoom(socket: Socket): boolean {
  return socket.getSendQueueSize() < MAX_QUEUED_BYTES;
}

export function closeSocket(socket: Socket): Promise<void> {
  return new Promise((resolve) => socket.close(resolve));
}
