import {
  describeStatus,
  type ErrorCode,
  isSuccess,
  type ObjectId,
  type ObjectRequest,
  Status,
  type StatusReply,
  type Submessage,
  XrceError,
} from "@xrce/protocol";
import type { Unaddressed } from "./wire.ts";

type Request = Submessage & ObjectRequest;

const CODES: Partial<Record<number, ErrorCode>> = {
  [Status.denied]: "DENIED",
  [Status.unknownReference]: "NOT_FOUND",
  [Status.resources]: "BUSY",
};

export function errorOf(status: number, reason = `the agent answered ${describeStatus(status)}`): XrceError {
  return new XrceError(CODES[status] ?? "REFUSED", reason);
}

export interface RequestHost {
  checkOpen(): void;
  newRequestId(): number;
  enqueue(request: Request): void;
  /** An entity could not be made again in a new session. */
  lose(id: ObjectId, cause: XrceError): void;
}

/** The requests that make and delete entities. Those of entities that exist are kept, to make them again. */
export class EntityRequests {
  /** In the order in which they were made, so parents come first. */
  readonly #standing = new Map<ObjectId, Request[]>();
  readonly #pending = new Map<number, (error?: XrceError) => void>();
  /** Those who wait for the current session to have an entity again. */
  #restoring = new Map<number, (error?: XrceError) => void>();
  readonly #host: RequestHost;

  constructor(host: RequestHost) {
    this.#host = host;
  }

  create(id: ObjectId, create: Unaddressed<Submessage>): Promise<void> {
    const request = this.#send(id, create);
    this.#standing.set(id, [request]);
    return this.#statusOf(request);
  }

  /** A read is answered only if it fails. */
  read(id: ObjectId, read: Unaddressed<Submessage>): void {
    this.#standing.get(id)?.push(this.#send(id, read));
  }

  /** From now on the entity is not made again. */
  forget(id: ObjectId): void {
    this.#standing.delete(id);
  }

  delete(id: ObjectId): Promise<void> {
    return this.#statusOf(this.#send(id, { type: "DELETE", callOnly: false }));
  }

  /** Says whether the status answered one of these requests. */
  settle(answer: StatusReply): boolean {
    const key = keyOf(answer);
    const error = isSuccess(answer.status) ? undefined : errorOf(answer.status, answer.reason);
    const waiting = [this.#pending, this.#restoring].filter((table) => table.has(key));
    for (const table of waiting) {
      table.get(key)!(error);
      table.delete(key);
    }
    return waiting.length > 0;
  }

  /** Makes every entity again in a new session. Resolves once all have been answered. */
  restore(): Promise<unknown> {
    const restoring = (this.#restoring = new Map());
    const answers = [...this.#standing].map(([id, requests]) => {
      for (const request of requests) this.#host.enqueue(request);
      return new Promise((resolve) => {
        restoring.set(keyOf(requests[0]), (error?: XrceError) =>
          resolve(error && this.#host.lose(id, error)),
        );
      });
    });
    for (const [key, settle] of this.#pending) {
      // It is about an entity that is being deleted, which the new session never had.
      if (!restoring.has(key) && this.#pending.delete(key)) settle();
    }
    return Promise.all(answers);
  }

  end(cause: XrceError): void {
    for (const settle of this.#pending.values()) settle(cause);
    this.#pending.clear();
  }

  #send(objectId: ObjectId, unaddressed: Unaddressed<Submessage>): Request {
    this.#host.checkOpen();
    const request = { ...unaddressed, objectId, requestId: this.#host.newRequestId() };
    this.#host.enqueue(request);
    return request;
  }

  #statusOf(request: Request): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#pending.set(keyOf(request), (error) => (error ? reject(error) : resolve()));
    });
  }
}

function keyOf({ objectId, requestId }: ObjectRequest): number {
  return objectId * 0x10000 + requestId;
}
