import { type OutputStream, type Parcel, type StreamId, XrceError } from "@xrce/protocol";
import type { Connection } from "./connection.ts";
import type { Waiter } from "./waiting.ts";

const MAX_WAITING = 65_536;

/** An output stream, and the writes that wait in order for room in it. */
export class Lane {
  /** How many publishers write here. */
  users = 0;
  private readonly output: OutputStream;
  private readonly waiting = new Map<Parcel, Waiter<void> | undefined>();

  constructor(
    private readonly connection: Connection,
    readonly stream: StreamId,
  ) {
    this.output = connection.core.channel.output(stream);
  }

  /** Whether every write has left, and if reliable has been acknowledged. */
  get drained(): boolean {
    return this.waiting.size === 0 && this.output.confirmed;
  }

  /** Returns false if the parcel would have to wait. */
  tryPush(parcel: Parcel): boolean {
    if (this.waiting.size > 0 || !this.output.hasRoom) return false;
    this.output.push(parcel);
    this.connection.flushSoon();
    return true;
  }

  /** Pushes the parcel once there is room. */
  push(parcel: Parcel, waiter?: Waiter<void>): void {
    if (this.tryPush(parcel)) return waiter?.resolve();
    if (this.waiting.size >= MAX_WAITING) {
      throw new XrceError(
        "BUSY",
        `${MAX_WAITING} writes are waiting already; await them before writing more`,
      );
    }
    this.waiting.set(parcel, waiter);
    this.connection.watchers.add(this);
    this.connection.flushSoon();
  }

  /** Says whether the parcel was still waiting, and so will never be sent. */
  withdraw(parcel: Parcel): boolean {
    return this.waiting.delete(parcel);
  }

  poll(): void {
    for (const [parcel, waiter] of this.waiting) {
      if (!this.output.hasRoom) return;
      this.waiting.delete(parcel);
      this.output.push(parcel);
      this.connection.flushSoon();
      waiter?.resolve();
    }
    this.connection.watchers.delete(this);
  }

  end(cause: XrceError): void {
    for (const waiter of this.waiting.values()) waiter?.reject(cause);
    this.waiting.clear();
  }
}
