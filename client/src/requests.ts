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
import type { Unaddressed } from "./uxr/session-streams.ts";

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
export class Requests {
  /** In the order in which they were made, so parents come first. */
  readonly #standing = new Map<ObjectId, Request[]>();
  readonly #pending = new Map<number, (error?: XrceError) => void>();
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
    const settle = this.#pending.get(keyOf(answer));
    this.#pending.delete(keyOf(answer));
    settle?.(isSuccess(answer.status) ? undefined : errorOf(answer.status, answer.reason));
    return settle !== undefined;
  }

  /** Makes every entity again in a new session. Resolves once all have been answered. */
  restore(): Promise<unknown> {
    const earlier = new Map(this.#pending);
    this.#pending.clear();
    const answers = [...this.#standing].map(([id, requests]) => {
      const key = keyOf(requests[0]);
      const first = earlier.get(key);
      earlier.delete(key);
      for (const request of requests) this.#host.enqueue(request);
      return new Promise<void>((resolve) => {
        this.#pending.set(key, (error) => {
          first?.(error);
          if (error) this.#host.lose(id, error);
          resolve();
        });
      });
    });
    // The rest were about entities that are being deleted, and the new session never had those.
    for (const settle of earlier.values()) settle();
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
