import { messageOf, XrceError } from "@xrce/protocol";
import type { CallContext } from "./definition.ts";
import { Lifetime } from "./lifetime.ts";

const MAX_WAITING = 4096;

export interface JobRequest {
  /** Names the job in errors. */
  readonly name: string;
  /** Counted from now, so it includes the time in the queue. */
  readonly timeout: number;
  /** Of the object that is called. Once it has ended, the job will not start. */
  readonly lifetime: Lifetime;
  run(context: CallContext): unknown;
  /** Called exactly once. Whatever `run` produces after that is discarded. */
  settle(error: Error | undefined, result?: unknown): void;
}

/** Lets whoever submitted a job end it early. */
export interface Abortable {
  abort(cause: XrceError): void;
}

class Job extends Lifetime implements CallContext, Abortable {
  timer: NodeJS.Timeout | undefined;
  readonly #onAbort: (job: Job, cause: XrceError) => void;

  constructor(
    readonly request: JobRequest,
    onAbort: (job: Job, cause: XrceError) => void,
  ) {
    super();
    this.#onAbort = onAbort;
  }

  abort(cause: XrceError): void {
    this.#onAbort(this, cause);
  }
}

/** Runs the calls to one device in order. A call that ends while it waits never reaches the device. */
export class CallQueue {
  readonly #concurrency: number;
  readonly #waiting = new Set<Job>();
  readonly #running = new Set<Job>();
  #advancing = false;

  constructor(concurrency: number) {
    this.#concurrency = concurrency;
  }

  submit(request: JobRequest): Abortable {
    const { name, timeout } = request;
    if (this.#waiting.size >= MAX_WAITING) {
      throw new XrceError(
        "BUSY",
        `${name} was refused, since ${MAX_WAITING} calls are waiting; try again later`,
      );
    }
    const job = new Job(request, this.#abort);
    this.#waiting.add(job);
    this.#advance();
    if (this.#waiting.has(job) || this.#running.has(job)) {
      job.timer = setTimeout(() => {
        const state = this.#waiting.has(job) ? "was not run: earlier calls took its" : "did not finish in";
        job.abort(new XrceError("TIMEOUT", `${name} ${state} ${timeout} ms`));
      }, timeout);
    }
    return job;
  }

  /** Ends the jobs of objects that are gone. */
  sweep(): void {
    for (const job of [...this.#running, ...this.#waiting]) this.#abortIfOrphaned(job);
  }

  #abortIfOrphaned(job: Job): boolean {
    const { cause } = job.request.lifetime;
    if (cause) job.abort(cause);
    return cause !== undefined;
  }

  readonly #abort = (job: Job, cause: XrceError): void => {
    if (!this.#remove(job)) return;
    job.end(cause);
    job.request.settle(cause);
    this.#advance();
  };

  #advance(): void {
    if (this.#advancing) return;
    this.#advancing = true;
    for (const job of this.#waiting) {
      if (this.#running.size >= this.#concurrency) break;
      if (this.#abortIfOrphaned(job)) continue;
      this.#waiting.delete(job);
      this.#running.add(job);
      this.#start(job);
    }
    this.#advancing = false;
  }

  #start(job: Job): void {
    const succeed = (result: unknown): void => this.#finish(job, undefined, result);
    const fail = (error: unknown): void => this.#finish(job, asError(error));
    try {
      const result = job.request.run(job);
      if (isThenable(result)) result.then(succeed, fail);
      else succeed(result);
    } catch (error) {
      fail(error);
    }
  }

  #finish(job: Job, error: Error | undefined, result?: unknown): void {
    if (!this.#remove(job)) return;
    job.request.settle(error, result);
    this.#advance();
  }

  #remove(job: Job): boolean {
    clearTimeout(job.timer);
    return this.#waiting.delete(job) || this.#running.delete(job);
  }
}

/** Whatever a handler throws, with its code if it has one. */
function asError(thrown: unknown): Error {
  if (thrown instanceof Error) return thrown;
  return Object.assign(new Error(messageOf(thrown)), {
    code: (thrown as { code?: unknown } | undefined)?.code,
  });
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as Partial<PromiseLike<unknown>> | null | undefined)?.then === "function";
}
