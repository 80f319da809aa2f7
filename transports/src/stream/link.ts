import { BaseLink } from "../base-link.ts";
import type { Endpoint } from "../endpoint.ts";
import { reasonOf } from "../errors.ts";
import { STREAM_MTU } from "../limits.ts";
import { refusalByAlert } from "../tls/verdict.ts";
import type { Connection } from "./connection.ts";

export class ConnectionLink extends BaseLink {
  readonly #connection: Connection;

  constructor(endpoint: Endpoint, connection: Connection) {
    super(endpoint.url, endpoint.mtu ?? STREAM_MTU);
    this.#connection = connection;
    connection.onMessage = this.received;
    connection.onDrain = this.drained;
    connection.onClose = (cause) => {
      const refusal = refusalByAlert(this.url, cause);
      if (refusal) this.ended(refusal);
      else this.lost(cause ? reasonOf(cause) : "the agent closed the connection", cause);
    };
  }

  get confidential(): boolean {
    return this.#connection.confidential;
  }

  get busy(): boolean {
    return this.#connection.busy;
  }

  sendJoined(head: Uint8Array, tail: Uint8Array): void {
    this.#connection.sendJoined(head, tail);
  }

  protected transmit(message: Uint8Array): void {
    this.#connection.send(message);
  }

  protected release(): Promise<void> {
    return this.#connection.close();
  }
}
