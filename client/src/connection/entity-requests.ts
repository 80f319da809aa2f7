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
import type { Unaddressed } from "../core/wire.ts";

type Request = Submessage & ObjectRequest;

const CODES: Partial<Record<number, ErrorCode>> = {
  [Status.denied]: "DENIED",
  [Status.unknownReference]: "NOT_FOUND",
  [Status.resources]: "BUSY",
};

/** Turns a status with which the agent refused something into an error. Only our agent gives a `reason`. */
export function errorOf(status: number, reason = `the agent answered ${describeStatus(status)}`): XrceError {
  return new XrceError(CODES[status] ?? "REFUSED", reason);
}

/** What the requests need of the `ClientConnection` that owns them. */
export interface RequestHost {
  checkOpen(): void;
  newRequestId(): number;
  enqueue(request: Request): void;
  /** A new session has refused to create an entity again. */
  restoreFailed(id: ObjectId, cause: XrceError): void;
}

/**
 * Sends the requests that create, read from and delete entities, and matches the agent's answers to them. It keeps the
 * requests of each entity that exists, so that it can repeat them in a new session.
 */
export class EntityRequests {
  /** The CREATE of each entity, and then its READ_DATA. Entities are in order of creation, so parents come first. */
  readonly #existing = new Map<ObjectId, Request[]>();
  /** The callers that wait for a STATUS, by `keyOf` their request. */
  readonly #pending = new Map<number, (error?: XrceError) => void>();
  /** Like `#pending`, for the CREATEs that `restore` has repeated in the current session. */
  #restoring = new Map<number, (error?: XrceError) => void>();
  readonly #host: RequestHost;

  constructor(host: RequestHost) {
    this.#host = host;
  }

  create(id: ObjectId, create: Unaddressed<Submessage>): Promise<void> {
    const request = this.#send(id, create);
    this.#existing.set(id, [request]);
    return this.#statusOf(request);
  }

  /** Starts a read. There is nothing to wait for, since the agent answers it with a STATUS only if it fails. */
  read(id: ObjectId, read: Unaddressed<Submessage>): void {
    this.#existing.get(id)?.push(this.#send(id, read));
  }

  /** Keeps the entity from being created again in later sessions. */
  forget(id: ObjectId): void {
    this.#existing.delete(id);
  }

  delete(id: ObjectId): Promise<void> {
    return this.#statusOf(this.#send(id, { type: "DELETE", callOnly: false }));
  }

  /** Passes a STATUS to those who wait for it. Returns false if it answers none of these requests. */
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
    const answers = [...this.#existing].map(([id, requests]) => {
      for (const request of requests) this.#host.enqueue(request);
      return new Promise((resolve) => {
        restoring.set(keyOf(requests[0]), (error?: XrceError) =>
          resolve(error && this.#host.restoreFailed(id, error)),
        );
      });
    });
    for (const [key, settle] of this.#pending) {
      // A request that is not repeated is about an entity that is being deleted. The new session never had that entity,
      // so the request counts as done.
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
