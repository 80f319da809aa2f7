import { isDeepStrictEqual } from "node:util";
import {
  conform,
  messageOf,
  QUALITIES,
  Queue,
  type Reading,
  readingFields,
  signatureOf,
  type VariableDeclaration,
  type VariableInfo,
} from "@xrce/protocol";
import type { Abortable } from "./call-queue.ts";
import { type CallContext, Measured, type Provenance, type VariableHandlers } from "./definition.ts";
import { Feed } from "./feed.ts";
import { Sampler } from "./sampler.ts";
import { DEFAULT_TIMEOUT_MS, type Export, type Operation, type Surroundings } from "./surroundings.ts";
import { variableOperations } from "./variable-operations.ts";
import { zeroValue } from "./zero-value.ts";

const DEFAULT_SAMPLING_INTERVAL_MS = 250;

/** A variable's reading and history, and the topic that follows them. */
export class Variable implements Export {
  readonly info: VariableInfo;
  readonly history = new Queue<Reading>();
  reading: Reading;
  readonly #surroundings: Surroundings;
  readonly #declaration: VariableDeclaration;
  #handlers: VariableHandlers<VariableDeclaration> = {};
  /** What watchers were last told. Absent while a backed variable has not been read for them. */
  #published: Reading | undefined;
  #operations: Map<string | undefined, Operation> | undefined;
  #sampler: Sampler | undefined;
  #updated = false;
  #started = false;
  readonly #feed: Feed;

  constructor(surroundings: Surroundings, id: number, path: string, declaration: VariableDeclaration) {
    this.#surroundings = surroundings;
    this.#declaration = declaration;
    const { type, unit, description, initial, writable = false, history = 0 } = declaration;
    this.info = { kind: "variable", id, name: path, description, type, writable, unit, history };
    this.reading = {
      value: conform(type, initial ?? zeroValue(type), path),
      quality: initial === undefined ? "uncertain" : "good",
      timestamp: new Date(),
    };
    if (initial !== undefined) this.#record();
    this.#feed = new Feed(surroundings, {
      path,
      fields: readingFields(type),
      signature: signatureOf(this.info),
      current: () => this.#published && this.reading,
      readersChanged: () => this.#followReaders(),
    });
  }

  /** Whether reads, or writes, have to wait their turn at the device. */
  isBacked(by: "read" | "write"): boolean {
    return this.#handlers[by] !== undefined;
  }

  /** Called once the object's setup has run. */
  bind(handlers: VariableHandlers<VariableDeclaration> = {}): void {
    const { first } = handlers;
    if (first && !this.#updated) this.update(first.value, first.provenance, false);
    this.#handlers = handlers;
  }

  /** Until now, watchers have been told nothing. */
  start(): void {
    if (this.#started || this.#surroundings.lifetime.cause) return;
    this.#started = true;
    if (this.isBacked("read")) {
      const interval = this.#declaration.samplingInterval ?? DEFAULT_SAMPLING_INTERVAL_MS;
      this.#sampler = new Sampler(interval, (done) => this.#sample(done));
      this.#followReaders();
    } else {
      this.#publish();
    }
  }

  operation(service: string | undefined): Operation | undefined {
    return (this.#operations ??= variableOperations(this)).get(service);
  }

  /** Runs `work` in the device's call queue. */
  submit(
    run: (context: CallContext) => unknown,
    settle: (error: Error | undefined, result?: unknown) => void,
  ): Abortable {
    return this.#surroundings.queue.submit({
      name: this.info.name,
      timeout: DEFAULT_TIMEOUT_MS,
      lifetime: this.#surroundings.lifetime,
      run,
      settle,
    });
  }

  /** Brings the reading up to date, if a read function backs it. */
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

  /** Passes a client's value to the write function, and then takes it on. */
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
    if (changed || previous.quality !== quality) this.#record();
    if (this.#isNews()) this.#publish();
    if (changed) this.#notify(byClient);
  }

  /** Watchers that cannot see the node's status learn it from the quality. */
  close(): void {
    this.#sampler?.stop();
    if (this.#started && this.#feed.hasReaders)
      this.#feed.publish({ ...this.reading, quality: "bad", timestamp: new Date() });
    this.#feed.close();
  }

  #record(): void {
    if (this.info.history === 0) return;
    this.history.push(this.reading);
    if (this.history.length > this.info.history) this.history.shift();
  }

  #isNews(): boolean {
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

  #notify(byClient: boolean): void {
    try {
      const result: unknown = this.#handlers.changed?.(structuredClone(this.reading.value), { byClient });
      if (result instanceof Promise) result.catch((error) => this.#report("its change callback", error));
    } catch (error) {
      this.#report("its change callback", error);
    }
  }

  #followReaders(): void {
    if (!this.#sampler) return;
    if (this.#feed.hasReaders) return this.#sampler.start();
    this.#sampler.stop();
    this.#published = undefined;
  }

  #sample(done: () => void): void {
    const settle = (error: unknown): void => {
      if (error && this.#sampler?.active && !this.#surroundings.lifetime.cause) {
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
    this.#surroundings.ledger.drop(
      "node-error",
      () => `${this.info.name}: ${what} failed: ${messageOf(error)}`,
    );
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
