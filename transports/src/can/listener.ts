import { BoundedMap } from "@xrce/common";
import type { XrceError } from "@xrce/protocol";
import { QUEUE_FULL, tooLarge } from "../limits.ts";
import type { Listener, ListenerEvents, Peer } from "../link.ts";
import { CAN_MTU, type CanFrame, frameOf, MAX_CAN_ID, messageIn } from "./frame.ts";
import { CanPort, CHECK_INTERVAL_MS } from "./port.ts";
import type { SocketCan } from "./socket.ts";

/** No bus has this many nodes, but other traffic on it may use any number of ids, and each would become a peer. */
export const MAX_PEERS = 1024;

/**
 * The agent's end of a CAN bus, with a peer for each id that has sent a message. If the interface goes away, the
 * listener stays and keeps trying to open it again.
 */
export class CanListener implements Listener {
  readonly url: string;
  readonly #socketcan: SocketCan;
  readonly #name: string;
  readonly #events: ListenerEvents;
  /** The peers by CAN id. The one that has been silent longest makes room for a new one. */
  readonly #peers = new BoundedMap<number, Peer>(MAX_PEERS, (peer) => this.#events.gone(peer));
  #port: CanPort | undefined;
  #retry: ReturnType<typeof setTimeout> | undefined;
  #reported: string | undefined;
  #drains = 0;

  constructor(socketcan: SocketCan, name: string, events: ListenerEvents) {
    this.#socketcan = socketcan;
    this.#name = name;
    this.#events = events;
    this.url = `can:${name}`;
    this.#open();
  }

  recall(peerId: string): Peer | undefined {
    const id = Number(/^id (0x[\da-f]+) /.exec(peerId)?.[1]);
    return id <= MAX_CAN_ID && peerId === this.#nameOf(id) ? this.#peerOf(id) : undefined;
  }

  async close(): Promise<void> {
    const port = this.#port;
    this.#port = undefined;
    clearTimeout(this.#retry);
    await port?.close();
  }

  #open(): void {
    try {
      this.#port = new CanPort(this.#socketcan, this.#name);
    } catch (cause) {
      return this.#unavailable(cause as XrceError);
    }
    this.#port.onFrame = (frame) => this.#receive(frame);
    this.#port.onDrain = () => this.#offerBus();
    this.#port.onStall = (frames) => {
      const detail = `the bus takes nothing, so ${frames} frames were dropped; check its wiring and bit rates`;
      this.#events.fault("send-failed", this.url, detail);
    };
    this.#port.onClose = (cause) => {
      this.#port = undefined;
      this.#unavailable(cause);
      for (const id of this.#peers.keys()) this.#forget(id);
    };
    this.#reported = undefined;
    this.#events.device(this.url);
  }

  #unavailable(cause: XrceError): void {
    this.#retry = setTimeout(() => this.#open(), CHECK_INTERVAL_MS);
    if (cause.message !== this.#reported) this.#events.device(this.url, cause);
    this.#reported = cause.message;
  }

  #receive(frame: CanFrame): void {
    const { id, data } = frame;
    const message = messageIn(frame);
    if (!message) {
      const detail = `a frame of ${data.length} bytes with id ${hex(id)} claims to hold ${data[0]} more`;
      return this.#events.fault("framing", this.url, detail);
    }
    this.#events.message(this.#peerOf(id), message);
  }

  #peerOf(id: number): Peer {
    const peer = this.#peers.get(id) ?? this.#newPeer(id);
    this.#peers.set(id, peer);
    return peer;
  }

  #nameOf(id: number): string {
    return `id ${hex(id)} on ${this.url}`;
  }

  #newPeer(id: number): Peer {
    const isBusy = (): boolean => this.#port?.busy ?? false;
    const peer: Peer = {
      id: this.#nameOf(id),
      get busy() {
        return isBusy();
      },
      send: (message) => this.#send(peer, id, message),
    };
    return peer;
  }

  #forget(id: number): void {
    const peer = this.#peers.get(id);
    this.#peers.delete(id);
    if (peer) this.#events.gone(peer);
  }

  #send(peer: Peer, id: number, message: Uint8Array): void {
    if (!this.#port) return;
    if (message.length > CAN_MTU) this.#events.fault("send-failed", peer.id, tooLarge(message, CAN_MTU));
    else if (!this.#port.send(frameOf(id, message)))
      this.#events.fault("send-queue-full", peer.id, QUEUE_FULL);
  }

  /** Tells the peers that the bus is free. They take turns to go first, or the first could keep it busy for ever. */
  #offerBus(): void {
    const peers = [...this.#peers].sort(([one], [other]) => one - other).map(([, peer]) => peer);
    const first = this.#drains++;
    for (let turn = 0; turn < peers.length && this.#port?.busy === false; turn++) {
      this.#events.drain(peers[(first + turn) % peers.length]);
    }
  }
}

function hex(id: number): string {
  return `0x${id.toString(16)}`;
}
