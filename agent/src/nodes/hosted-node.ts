import { atOnce, gradually, type Steps } from "@xrce/common";
import { messageOf, type NodeDeclaration, type NodeInfo, XrceError } from "@xrce/protocol";
import type { Broker } from "../broker/index.ts";
import type { Diagnostics, Ledger } from "../status/diagnostics.ts";
import { Attempt } from "./attempt.ts";
import { CallQueue } from "./call-queue.ts";
import type { NodeDefinition } from "./definition.ts";
import type { Driver } from "./driver.ts";
import { encodeAhead, type Table } from "./node-list.ts";
import { ObjectTree } from "./object-tree.ts";
import type { Operation } from "./surroundings.ts";

const RETRY_INTERVAL_MS = 1000;
/** However often a driver asks, so that a flapping device cannot spin the CPU. */
const MIN_RETRY_INTERVAL_MS = 100;

interface Instance {
  readonly root: ObjectTree;
  readonly queue: CallQueue;
}

/** A node under its name in the agent: online with a tree of objects, or offline with a reason. */
export class HostedNode {
  readonly #broker: Broker;
  readonly #diagnostics: Diagnostics;
  readonly #changed: () => void;
  #online: Instance | undefined;
  #withdrawal: Steps | undefined;
  #reason = "it is being connected";
  #lastTable: Table = { exports: [], objects: [] };
  readonly #ledger: Ledger;
  readonly #lifetime = new AbortController();
  #attempt: Attempt | undefined;
  #supervision: Promise<void> | undefined;
  #closing: Promise<void> | undefined;
  #retryNow: (() => void) | undefined;

  constructor(
    readonly name: string,
    broker: Broker,
    diagnostics: Diagnostics,
    changed: () => void,
  ) {
    this.#broker = broker;
    this.#diagnostics = diagnostics;
    this.#changed = changed;
    this.#ledger = diagnostics.ledger({ client: `node ${name}` });
  }

  get info(): NodeInfo {
    const { name } = this;
    const online = this.#online;
    const reason = this.#reason;
    return online
      ? { name, status: "online", ...online.root.table }
      : { name, status: "offline", reason, ...this.#lastTable };
  }

  operationAt(path: readonly string[]): Operation {
    if (!this.#online) throw this.#offlineError();
    const operation = this.#online.root.operationAt(path);
    if (operation) return operation;
    throw new XrceError(
      "NOT_FOUND",
      `node ${this.name} has no service ${path.join("/")}; \`xrce ls\` lists them`,
    );
  }

  /** For a node without a driver, which is online at once and for good. */
  run(definition: NodeDefinition<object>): ObjectTree {
    const instance = this.#instanceOf(definition);
    atOnce(instance.root.build());
    this.#goOnline(instance);
    atOnce(instance.root.start());
    return instance.root;
  }

  /** Keeps the node connected through its driver, until it is closed. */
  supervise(driver: Driver): void {
    const watching: unknown = driver.watch?.(() => this.#retryNow?.(), this.#lifetime.signal);
    // Polling goes on without it.
    Promise.resolve(watching).catch((error) =>
      this.#ledger.drop("node-error", () => `watching for its device failed: ${messageOf(error)}`),
    );
    this.#supervision = this.#keepConnected(driver);
  }

  async close(cause: string): Promise<void> {
    this.#lifetime.abort();
    this.#attempt?.lost(cause);
    this.#goOffline(cause);
    this.#finishWithdrawal();
    this.#retryNow?.();
    await (this.#supervision ?? this.#closing);
  }

  async #keepConnected(driver: Driver): Promise<void> {
    while (!this.#lifetime.signal.aborted) {
      const attempt = (this.#attempt = new Attempt((cause) => this.#goOffline(cause), this.#ledger));
      this.#connect(driver, attempt).catch(attempt.lost);
      await attempt.ended;
      await attempt.release();
      await this.#pause();
    }
  }

  /** A device can have thousands of exports, so each stage leaves turns to the clients. */
  async #connect(driver: Driver, attempt: Attempt): Promise<void> {
    const { signal } = attempt;
    const definition = await driver.connect(attempt);
    if (signal.aborted) return;
    this.#finishWithdrawal();
    const instance = this.#instanceOf(definition);
    await gradually(instance.root.build(), signal);
    await gradually(encodeAhead(instance.root.table));
    if (signal.aborted) return instance.root.close(this.#offlineError());
    attempt.defer(() => this.#closing);
    this.#goOnline(instance);
    // Values come last, so that whoever sees a good one can also call.
    await gradually(instance.root.start());
  }

  #instanceOf(definition: NodeDefinition<object>): Instance {
    if (!(definition as Partial<typeof definition> | undefined)?.declaration) {
      throw new XrceError(
        "INVALID_ARGUMENT",
        "a node must come from defineNode, or be a driver whose connect returns one",
      );
    }
    const { name: nodeName } = this;
    const broker = this.#broker;
    const ledger = this.#ledger;
    const tableChanged = this.#changed;
    const queue = new CallQueue((definition.declaration as NodeDeclaration).concurrency ?? 1);
    return { root: new ObjectTree({ nodeName, broker, ledger, queue, tableChanged }, definition), queue };
  }

  async #pause(): Promise<void> {
    const { signal } = this.#lifetime;
    if (signal.aborted) return;
    await new Promise<void>((resolve) => {
      let timer = setTimeout(resolve, RETRY_INTERVAL_MS);
      this.#retryNow = () => {
        this.#retryNow = undefined;
        clearTimeout(timer);
        timer = setTimeout(resolve, signal.aborted ? 0 : MIN_RETRY_INTERVAL_MS);
      };
    });
    this.#retryNow = undefined;
  }

  #goOnline(instance: Instance): void {
    this.#online = instance;
    this.#diagnostics.log.info({ node: this.name }, `node ${this.name} is online`);
    this.#changed();
  }

  #goOffline(reason: string): void {
    const { name } = this;
    const online = this.#online;
    if (!online && reason === this.#reason) return;
    this.#online = undefined;
    this.#reason = reason;
    if (!this.#lifetime.signal.aborted)
      this.#diagnostics.log.warn({ node: name }, this.#offlineError().message);
    if (online) this.#lastTable = online.root.table;
    this.#changed();
    if (!online) return;
    this.#withdrawal = online.root.withdraw();
    this.#closing = online.root.stop(this.#offlineError());
    void gradually(this.#withdrawal);
    online.queue.sweep();
  }

  /** Its last words must not come after the first of whatever has these topics next. */
  #finishWithdrawal(): void {
    if (this.#withdrawal) atOnce(this.#withdrawal);
  }

  #offlineError(): XrceError {
    return new XrceError("OFFLINE", `node ${this.name} is offline: ${this.#reason}`);
  }
}
