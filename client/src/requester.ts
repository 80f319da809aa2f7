import {
  CBOR_TYPE,
  copyOf,
  ObjectKind,
  QueuedSubmessage,
  RELIABLE_STREAM,
  REPLY_PREFIX_SIZE,
  type ServiceNames,
  SubmessageId,
  viewOf,
  XrceError,
} from "@xrce/protocol";
import type { Connection, Route } from "./connection.ts";
import type { Entity, Participant } from "./participant.ts";
import { ignore, wait, type Waiter, type WaitOptions } from "./waiting.ts";
import { nextRequestId, replyIdOf } from "./wire.ts";

/** As many as the agent keeps for one requester. */
const MAX_CALLS = 16_384;
const MAX_KEPT = 1024;

/** Makes the calls to one service, and matches replies to them. */
class Requester implements Route {
  readonly #connection: Connection;
  readonly #service: string;
  readonly #onEnded: () => void;
  readonly #entity: Entity;
  readonly #calls = new Map<
    number,
    { readonly waiter: Waiter<Uint8Array>; readonly parcel: QueuedSubmessage }
  >();
  #lastCallId = 0;

  constructor(participant: Participant, names: ServiceNames, onEnded: () => void) {
    this.#connection = participant.connection;
    this.#service = names.service;
    this.#onEnded = onEnded;
    this.#entity = participant.addService(ObjectKind.requester, names, this);
    this.#entity.created.catch((error: XrceError) => this.end(error));
  }

  get idle(): boolean {
    return this.#calls.size === 0;
  }

  /** The request follows the requester's creation in the same stream, so the first call costs no extra round trip. */
  call(request: Uint8Array, options: WaitOptions): Promise<Uint8Array> {
    const connection = this.#connection;
    const lane = connection.lane(RELIABLE_STREAM);
    return wait(options, `a reply from ${this.#service}`, (waiter) => {
      connection.checkOpen();
      connection.core.checkSize(lane.stream, request.length);
      const callId = this.#newCallId();
      const parcel = new QueuedSubmessage(SubmessageId.WRITE_DATA, callId, this.#entity.id, copyOf(request));
      lane.push(parcel);
      this.#calls.set(callId, { waiter, parcel });
      return () => {
        this.#calls.delete(callId);
        if (lane.withdraw(parcel) || !connection.core.extended) return;
        connection.enqueue({ type: "DELETE", callOnly: true, requestId: callId, objectId: this.#entity.id });
      };
    });
  }

  data(reply: Uint8Array): void {
    if (reply.length >= REPLY_PREFIX_SIZE)
      this.#take(replyIdOf(reply))?.resolve(viewOf(reply, REPLY_PREFIX_SIZE));
  }

  refused(callId: number, error: XrceError): void {
    // If it was the creation that failed, that error comes first and says more.
    this.#entity.created.then(
      () =>
        this.#take(callId)?.reject(
          error.code === "REFUSED" ? new XrceError("CALL_FAILED", error.message) : error,
        ),
      ignore,
    );
  }

  /** A call that has left is never repeated. One that has not goes on in the next session. */
  interrupted(cause: XrceError): void {
    const lane = this.#connection.lane(RELIABLE_STREAM);
    const unsent = new Set(lane.waiting.filter(({ objectId }) => objectId === this.#entity.id));
    // Nor does one that its caller has given up meanwhile.
    for (const parcel of unsent)
      if (this.#calls.get(parcel.requestId)?.parcel !== parcel) lane.withdraw(parcel);
    for (const [callId, { parcel }] of this.#calls) {
      if (unsent.has(parcel)) continue;
      this.#take(callId)?.reject(
        new XrceError(cause.code, `${this.#service} may or may not have run: ${cause.message}`),
      );
    }
  }

  end(cause: XrceError): void {
    for (const callId of this.#calls.keys()) this.#take(callId)?.reject(cause);
    // A closing client still sends the requests that it has, and its logout deletes the entity.
    if (cause.code !== "CLOSED") this.close();
  }

  close(): void {
    this.#onEnded();
    void this.#entity.delete();
  }

  #take(callId: number): Waiter<Uint8Array> | undefined {
    const waiter = this.#calls.get(callId)?.waiter;
    this.#calls.delete(callId);
    return waiter;
  }

  #newCallId(): number {
    if (this.#calls.size >= MAX_CALLS) {
      throw new XrceError("BUSY", `${MAX_CALLS} calls to ${this.#service} are in flight; await some first`);
    }
    do this.#lastCallId = nextRequestId(this.#lastCallId);
    while (this.#calls.has(this.#lastCallId));
    return this.#lastCallId;
  }
}

/** Makes each requester on first use, and keeps the latest. */
export class Requesters {
  readonly #participant: Participant;
  readonly #requesters = new Map<string, Requester>();

  constructor(participant: Participant) {
    this.#participant = participant;
  }

  for(names: ServiceNames): Requester {
    const { service, requestType, replyType, requestTopic, replyTopic } = names;
    const key = [service, requestType, replyType, requestTopic, replyTopic].join("\0");
    let requester = this.#requesters.get(key);
    if (!requester) {
      if (this.#requesters.size >= MAX_KEPT) [...this.#requesters.values()].find(({ idle }) => idle)?.close();
      requester = new Requester(this.#participant, names, () => this.#requesters.delete(key));
      this.#requesters.set(key, requester);
    }
    return requester;
  }

  /** For the agent's own services, which all speak CBOR to us. */
  forAgent(service: string): Requester {
    return this.for({ service, requestType: CBOR_TYPE, replyType: CBOR_TYPE });
  }
}
