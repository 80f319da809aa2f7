import { isDeepStrictEqual } from "node:util";
import {
  conform,
  type IndexRange,
  messageOf,
  QUALITIES,
  Queue,
  type Reading,
  readingFields,
  signatureOf,
  type VariableDeclaration,
  type VariableInfo,
  type VariableService,
  variableServices,
  XrceError,
} from "@xrce/protocol";
import {
  type CallContext,
  DEFAULT_TIMEOUT_MS,
  Measured,
  type Provenance,
  type VariableHandlers,
} from "../model/definition.ts";
import { zeroValue } from "../model/zero-value.ts";
import { readRange, writeRange } from "./array-range.ts";
import type { Abortable, Export, ObjectContext, Operation } from "./export.ts";
import { Feed } from "./feed.ts";
import { Sampler } from "./sampler.ts";

const DEFAULT_SAMPLING_INTERVAL_MS = 250;

/**
 * A variable of a running object: its latest reading, its history, and the topic on which watchers follow it.
 *
 * Every new value goes through `update`. Watchers are sent a reading only if its quality has changed, or its value
 * differs from the last one sent by more than the deadband. A variable with a read function is polled only while it
 * has watchers.
 */
export class Variable implements Export {
  readonly info: VariableInfo;
  readonly history = new Queue<Reading>();
  reading: Reading;
  readonly #owner: ObjectContext;
  readonly #declaration: VariableDeclaration;
  #handlers: VariableHandlers<VariableDeclaration> = {};
  /**
   * The reading that watchers were last sent. It is absent before `start`, and for a polled variable until it has
   * been read for its current watchers, so that they are never sent a stale value.
   */
  #published: Reading | undefined;
  #operations: Map<string | undefined, Operation> | undefined;
  #sampler: Sampler | undefined;
  #updated = false;
  #started = false;
  readonly #feed: Feed;

  constructor(owner: ObjectContext, id: number, path: string, declaration: VariableDeclaration) {
    this.#owner = owner;
    this.#declaration = declaration;
    const { type, unit, description, initial, writable = false, history = 0 } = declaration;
    this.info = { kind: "variable", id, name: path, description, type, writable, unit, history };
    this.reading = {
      value: conform(type, initial ?? zeroValue(type), path),
      quality: initial === undefined ? "uncertain" : "good",
      timestamp: new Date(),
    };
    if (initial !== undefined) this.#addToHistory();
    this.#feed = new Feed(owner, {
      path,
      fields: readingFields(type),
      signature: signatureOf(this.info),
      current: () => this.#published && this.reading,
      readersChanged: () => this.#pollIfWatched(),
    });
  }

  /** Whether the node has a read or a write function for it. Such a function has to wait its turn in the call queue. */
  hasHandler(kind: "read" | "write"): boolean {
    return this.#handlers[kind] !== undefined;
  }

  /** Called once the object's setup has run. */
  bind(handlers: VariableHandlers<VariableDeclaration> = {}): void {
    const { first } = handlers;
    if (first && !this.#updated) this.update(first.value, first.provenance, false);
    this.#handlers = handlers;
  }

  /** Starts publishing. Values that were set before this are stored, but not sent. */
  start(): void {
    if (this.#started || this.#owner.lifetime.cause) return;
    this.#started = true;
    if (this.hasHandler("read")) {
      const interval = this.#declaration.samplingInterval ?? DEFAULT_SAMPLING_INTERVAL_MS;
      this.#sampler = new Sampler(interval, (done) => this.#sample(done));
      this.#pollIfWatched();
    } else {
      this.#publish();
    }
  }

  operation(service: string | undefined): Operation | undefined {
    return (this.#operations ??= variableOperations(this)).get(service);
  }

  /** Calls `run` when its turn has come in the node's call queue. */
  submit(
    run: (context: CallContext) => unknown,
    settle: (error: Error | undefined, result?: unknown) => void,
  ): Abortable {
    return this.#owner.queue.submit({
      name: this.info.name,
      timeout: DEFAULT_TIMEOUT_MS,
      lifetime: this.#owner.lifetime,
      run,
      settle,
    });
  }

  /** Brings the reading up to date, if the variable has a read function. */
  async refresh(context: CallContext): Promise<void> {
    if (!this.#handlers.read) return;
    const result = await this.#handlers.read(context);
    context.signal.throwIfAborted();
    try {
      if (result instanceof Measured) this.update(result.value, result.provenance, false);
      else this.update(result, {}, false);
    } catch (cause) {
      throw new Error(`the read function's result is wrong: ${messageOf(cause)}`, { cause });
    }
  }

  /** Passes a client's value to the write function, and stores it if that succeeds. */
  async write(value: unknown, context: CallContext): Promise<void> {
    await this.#handlers.write?.(structuredClone(value), context);
    context.signal.throwIfAborted();
    this.update(value, {}, true);
  }

  update(input: unknown, { quality = "good", timestamp = new Date() }: Provenance, byClient: boolean): void {
    const { type, name } = this.info;
    const previous = this.reading;
    this.reading = {
      value: conform(type, input, name),
      quality: conform({ enum: QUALITIES }, quality, `the quality of ${name}`) as Reading["quality"],
      timestamp: conform("time", timestamp, `the timestamp of ${name}`) as Date,
    };
    this.#updated = true;
    const changed = !isDeepStrictEqual(previous.value, this.reading.value);
    if (changed || previous.quality !== quality) this.#addToHistory();
    if (this.#shouldPublish()) this.#publish();
    if (changed) this.#callChangeHandler(byClient);
  }

  /**
   * Sends a last reading of bad quality, since that is how a watcher that does not follow the node's status learns
   * of it.
   */
  close(): void {
    this.#sampler?.stop();
    if (this.#started && this.#feed.hasReaders)
      this.#feed.publish({ ...this.reading, quality: "bad", timestamp: new Date() });
    this.#feed.close();
  }

  #addToHistory(): void {
    if (this.info.history === 0) return;
    this.history.push(this.reading);
    if (this.history.length > this.info.history) this.history.shift();
  }

  #shouldPublish(): boolean {
    const { reading } = this;
    const published = this.#published;
    if (!published) return this.#sampler?.active ?? false;
    return (
      published.quality !== reading.quality ||
      differs(published.value, reading.value, this.#declaration.deadband)
    );
  }

  #publish(): void {
    this.#published = this.reading;
    this.#feed.publish(this.reading);
  }

  #callChangeHandler(byClient: boolean): void {
    try {
      const result: unknown = this.#handlers.changed?.(structuredClone(this.reading.value), { byClient });
      if (result instanceof Promise) result.catch((error) => this.#report("its change callback", error));
    } catch (error) {
      this.#report("its change callback", error);
    }
  }

  #pollIfWatched(): void {
    if (!this.#sampler) return;
    if (this.#feed.hasReaders) return this.#sampler.start();
    this.#sampler.stop();
    this.#published = undefined;
  }

  #sample(done: () => void): void {
    const settle = (error: unknown): void => {
      if (error && this.#sampler?.active && !this.#owner.lifetime.cause) {
        this.#report("reading it", error);
        this.update(this.reading.value, { quality: "bad" }, false);
      }
      done();
    };
    try {
      this.submit((context) => this.refresh(context), settle);
    } catch (error) {
      settle(error);
    }
  }

  #report(what: string, error: unknown): void {
    this.#owner.ledger.drop("node-error", () => `${this.info.name}: ${what} failed: ${messageOf(error)}`);
  }
}

/** Numbers, also in arrays, differ only when they are further apart than the deadband. */
function differs(before: unknown, after: unknown, deadband = 0): boolean {
  if (isDeepStrictEqual(before, after)) return false;
  if (typeof before === "number" || typeof before === "bigint") {
    return !(Math.abs(Number((after as number) - (before as number))) <= deadband);
  }
  if (!Array.isArray(before) || !Array.isArray(after) || before.length !== after.length) return true;
  return before.some((item, index) => differs(item, after[index], deadband));
}

type Invoke = Operation["invoke"];

/** Creates the services below a variable's name: get, set, getRange, setRange and history. */
function variableOperations(variable: Variable): Map<string | undefined, Operation> {
  const { name, type, writable } = variable.info;

  /**
   * An operation that needs one of the node's functions waits in the call queue. Any other is answered from the
   * stored reading at once, even while the device is busy with a call.
   */
  const operate = (
    needsDevice: boolean,
    atDevice: (args: unknown[], context: CallContext) => Promise<unknown[]>,
    stored: (args: unknown[]) => unknown[],
  ): Invoke => {
    return (args, settle) => {
      if (needsDevice) {
        return variable.submit(
          (context) => atDevice(args(), context),
          (error, results) => settle(error, results as unknown[]),
        );
      }
      settle(undefined, stored(args()));
      return undefined;
    };
  };

  const read = ([ranges = []]: unknown[]): unknown[] => {
    const { value, quality, timestamp }: Reading = variable.reading;
    return [readRange(value, ranges as IndexRange[], name), quality, timestamp];
  };
  const get = operate(
    variable.hasHandler("read"),
    (args, context) => variable.refresh(context).then(() => read(args)),
    read,
  );

  const merge = ([ranges, part]: unknown[]): unknown =>
    conform(type, writeRange(variable.reading.value, ranges as IndexRange[], part, name), name);
  const write = operate(
    variable.hasHandler("read") || variable.hasHandler("write"),
    async (args, context) => {
      // The whole array is written, so the items outside the range are read first, or stale ones would be written
      // back.
      if ((args[0] as IndexRange[]).length > 0) await variable.refresh(context);
      await variable.write(merge(args), context);
      return [];
    },
    (args) => {
      variable.update(merge(args), {}, true);
      return [];
    },
  );
  const setRange: Invoke = (args, settle) => {
    if (!writable)
      throw new XrceError("READ_ONLY", `${name} is read-only; its node must declare it writable`);
    return write(args, settle);
  };

  const invokers: Record<VariableService, Invoke> = {
    get,
    getRange: get,
    set: (args, settle) => setRange(() => [[], ...args()], settle),
    setRange,
    history: (_, settle) => void settle(undefined, [variable.history.toArray()]),
  };
  return new Map(
    Object.entries(variableServices(type)).map(([service, signature]) => [
      service,
      { ...signature, invoke: invokers[service as VariableService] },
    ]),
  );
}
