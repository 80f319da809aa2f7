import { messageOf } from "@xrce/protocol";
import type { Listen, ListenerEvents, Peer } from "../link.ts";
import { printable } from "../printable.ts";
import { Carrier, type Medium } from "./carrier.ts";
import { type CustomOptions, mtuOf, opened } from "./options.ts";

const MAX_PEERS = 4096;

export interface CustomListenerOptions extends CustomOptions {
  open(input: CustomListenerInput): void | Promise<void>;
  /** If it returns a promise, the next write to that peer waits for it. A failure is a fault. */
  write(bytes: Uint8Array, peer: string): void | Promise<void>;
}

export interface CustomListenerInput {
  /** Hands over what arrived from `peer`, a name of your choice. Without an IP `address` it counts as local. */
  receive: (bytes: Uint8Array, peer: string, address?: string) => void;
  /** Says that `peer` is gone. */
  end: (peer: string) => void;
}

let listenerCount = 0;

/** A listener on a medium of the caller's own. */
export function customListener(options: CustomListenerOptions): Listen {
  const mtu = mtuOf(options);
  return async (events) => {
    const url = `custom:${++listenerCount}`;
    const peers = new Map<string, CustomPeer>();
    let closing: Promise<void> | undefined;

    function add(name: string, address: string | undefined): CustomPeer {
      if (peers.size === MAX_PEERS) end(peers.keys().next().value as string);
      const write = (bytes: Uint8Array): void | Promise<void> => options.write(bytes, name);
      return new CustomPeer(
        `${printable(name)} on ${url}`,
        address,
        { framing: options.framing, mtu, write },
        events,
      );
    }

    function receive(bytes: Uint8Array, name: string, address?: string): void {
      if (closing) return;
      const peer = peers.get(name) ?? add(name, address);
      // Keeps the peers in order of last use, so that the longest silent one makes room.
      peers.delete(name);
      peers.set(name, peer);
      peer.carrier.receive(bytes);
    }

    function end(name: string): void {
      const peer = peers.get(name);
      if (closing || !peer) return;
      peers.delete(name);
      void peer.carrier.close();
      events.gone(peer);
    }

    async function close(): Promise<void> {
      await Promise.all([...peers.values()].map((peer) => peer.carrier.close()));
      await options.close?.();
    }

    await opened(() => options.open({ receive, end }));
    return { url, close: () => (closing ??= close()) };
  };
}

class CustomPeer implements Peer {
  readonly carrier: Carrier;

  constructor(
    readonly id: string,
    readonly address: string | undefined,
    medium: Medium,
    events: ListenerEvents,
  ) {
    this.carrier = new Carrier(medium, {
      message: (message) => events.message(this, message),
      drained: () => events.drain(this),
      failed: (error) => events.fault("send-failed", id, messageOf(error)),
      fault: (kind, detail) => events.fault(kind, id, detail),
    });
  }

  get busy(): boolean {
    return this.carrier.busy;
  }

  send(message: Uint8Array): void {
    this.carrier.send(message);
  }
}
