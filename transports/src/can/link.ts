import { BaseLink } from "../base-link.ts";
import type { TransportEndpoint } from "../endpoint.ts";
import { CAN_MTU, frameOf, messageIn } from "./frame.ts";
import type { CanPort } from "./port.ts";

/** A client's end of a CAN bus. It sends and receives only frames with its own id. */
export class CanLink extends BaseLink {
  readonly #id: number;
  readonly #port: CanPort;

  constructor(endpoint: TransportEndpoint, id: number, port: CanPort) {
    super(endpoint.url, endpoint.mtu ?? CAN_MTU);
    this.#id = id;
    this.#port = port;
    port.onFrame = (frame) => {
      const message = messageIn(frame);
      if (message) this.received(message);
    };
    port.onDrain = this.drained;
    port.onClose = (cause) => this.lost(cause.message, cause);
  }

  get busy(): boolean {
    return this.#port.busy;
  }

  protected transmit(message: Uint8Array): void {
    if (message.length <= CAN_MTU) this.#port.send(frameOf(this.#id, message));
  }

  protected release(): Promise<void> {
    return this.#port.close();
  }
}
