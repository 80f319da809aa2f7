import { createSocket, type SocketOptions } from "node:dgram";
import { lookup } from "node:dns/promises";
import { once } from "node:events";
import { networkInterfaces } from "node:os";
import { XrceError } from "@xrce/protocol";
import { checkPort, type LocalNetwork, networksOf } from "./network.ts";
import type { AgentAddress } from "./types.ts";

export type Receive = (datagram: Uint8Array, source: AgentAddress) => void;

export interface DatagramBinding extends AgentAddress {
  /** The interface that multicast leaves by. If `address` is a group, it is joined there. */
  readonly via?: LocalNetwork;
}

/** A bound UDP socket. */
export interface DatagramPort {
  /** Never fails: a datagram that cannot be sent is lost like any other. */
  send(datagram: Uint8Array, to: AgentAddress): Promise<void>;
  close(): Promise<void>;
}

/** All that discovery needs of the operating system. Tests put a simulated network in its place. */
export interface Host {
  networks(): LocalNetwork[];
  bind(binding: DatagramBinding, receive: Receive): Promise<DatagramPort>;
  /** Returns the local address from which `peer` would be reached, or undefined if there is no route. */
  routeTo(peer: AgentAddress): Promise<string | undefined>;
  resolve(name: string): Promise<string>;
}

export const ANY_PORT: DatagramBinding = { address: "0.0.0.0", port: 0 };

const MULTICAST = /^2(2[4-9]|3\d)\./;
const MAX_QUEUED_DATAGRAMS = 64;

const noLookup: SocketOptions["lookup"] = (address, _options, found) => found(null, address, 4);

export const thisHost: Host = {
  networks: () => networksOf(networkInterfaces()),
  resolve: async (name) => (await lookup(name, { family: 4 })).address,

  async bind({ address, port, via }, receive) {
    const isGroup = MULTICAST.test(address);
    const socket = createSocket({ type: "udp4", reuseAddr: port !== 0, lookup: noLookup });
    // Once the socket is bound, its errors are ICMP reports about single datagrams.
    socket.on("error", () => {});
    socket.on("message", (datagram, source) => source.port !== 0 && receive(datagram, source));
    try {
      const listening = once(socket, "listening");
      // Binding the group keeps out DDS, which shares port 7400, and unicast meant for the system's mDNS daemon.
      // But Windows cannot bind a group, and macOS cannot send from one.
      socket.bind({
        address: isGroup && process.platform !== "linux" ? "0.0.0.0" : address,
        port,
        exclusive: true,
      });
      await listening;
      if (via) socket.setMulticastInterface(via.address);
      if (isGroup) {
        socket.addMembership(address, via?.address);
        // mDNS asks for this TTL. Its group is never routed, so the packets still stay on the link.
        socket.setMulticastTTL(255);
      }
    } catch (error) {
      socket.close();
      throw error;
    }
    let closing: Promise<void> | undefined;
    return {
      async send(datagram, to) {
        if (closing || socket.getSendQueueCount() >= MAX_QUEUED_DATAGRAMS) return;
        await new Promise((sent) => socket.send(datagram, to.port, to.address, sent));
      },
      close: () => (closing ??= new Promise((closed) => socket.close(closed))),
    };
  },

  async routeTo({ address, port }) {
    // Connecting a UDP socket sends nothing, but makes the OS choose the local address.
    const socket = createSocket("udp4");
    try {
      socket.connect(port, address);
      await once(socket, "connect");
      return socket.address().address;
    } catch {
      return undefined;
    } finally {
      socket.close();
    }
  },
};

export async function resolveAgent(host: Host, { address, port }: AgentAddress): Promise<AgentAddress> {
  checkPort(port);
  const found = await host.resolve(address).catch(() => undefined);
  if (found && !found.includes(":")) return { address: found, port };
  throw new XrceError(
    "INVALID_ARGUMENT",
    `Cannot ask ${JSON.stringify(address)} for agents: it has no IPv4 address`,
  );
}
