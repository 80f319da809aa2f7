import { messageOf, type NodeDeclaration, type NodeInfo, XrceError } from "@xrce/protocol";
import type { Broker } from "../broker/index.ts";
import type { Diagnostics, Ledger } from "../diagnostics.ts";
import { atOnce, gradually, type Steps } from "../steps.ts";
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
  private online: Instance | undefined;
  private withdrawal: Steps | undefined;
  private reason = "it is being connected";
  private lastTable: Table = { exports: [], objects: [] };
  private readonly ledger: Ledger;
  private readonly lifetime = new AbortController();
  private attempt: Attempt | undefined;
  private supervision: Promise<void> | undefined;
  private closing: Promise<void> | undefined;
  private retryNow: (() => void) | undefined;

  constructor(
    readonly name: string,
    private readonly broker: Broker,
    private readonly diagnostics: Diagnostics,
    private readonly changed: () => void,
  ) {
    this.ledger = diagnostics.ledger({ client: `node ${name}` });
  }

  get info(): NodeInfo {
    const { name, online, reason } = this;
    return online
      ? { name, status: "online", ...online.root.table }
      : { name, status: "offline", reason, ...this.lastTable };
  }

  operationAt(path: readonly string[]): Operation {
    if (!this.online) throw this.offlineError();
    const operation = this.online.root.operationAt(path);
    if (operation) return operation;
    throw new XrceError(
      "NOT_FOUND",
      `node ${this.name} has no service ${path.join("/")}; \`xrce ls\` lists them`,
    );
  }

  /** For a node without a driver, which is online at once and for good. */
  run(definition: NodeDefinition<object>): ObjectTree {
    const instance = this.instanceOf(definition);
    atOnce(instance.root.build());
    this.goOnline(instance);
    atOnce(instance.root.start());
    return instance.root;
  }

  /** Keeps the node connected through its driver, until it is closed. */
  supervise(driver: Driver): void {
    const watching: unknown = driver.watch?.(() => this.retryNow?.(), this.lifetime.signal);
    // Polling goes on without it.
    Promise.resolve(watching).catch((error) =>
      this.ledger.drop("node-error", () => `watching for its device failed: ${messageOf(error)}`),
    );
    this.supervision = this.keepConnected(driver);
  }

  async close(cause: string): Promise<void> {
    this.lifetime.abort();
    this.attempt?.lost(cause);
    this.goOffline(cause);
    this.finishWithdrawal();
    this.retryNow?.();
    await (this.supervision ?? this.closing);
  }

  private async keepConnected(driver: Driver): Promise<void> {
    while (!this.lifetime.signal.aborted) {
      const attempt = (this.attempt = new Attempt((cause) => this.goOffline(cause), this.ledger));
      this.connect(driver, attempt).catch(attempt.lost);
      await attempt.ended;
      await attempt.release();
      await this.pause();
    }
  }

  /** A device can have thousands of exports, so each stage leaves turns to the clients. */
  private async connect(driver: Driver, attempt: Attempt): Promise<void> {
    const { signal } = attempt;
    const definition = await driver.connect(attempt);
    if (signal.aborted) return;
    this.finishWithdrawal();
    const instance = this.instanceOf(definition);
    await gradually(instance.root.build(), signal);
    await gradually(encodeAhead(instance.root.table));
    if (signal.aborted) return instance.root.close(this.offlineError());
    attempt.defer(() => this.closing);
    this.goOnline(instance);
    // Values come last, so that whoever sees a good one can also call.
    await gradually(instance.root.start());
  }

  private instanceOf(definition: NodeDefinition<object>): Instance {
    if (!(definition as Partial<typeof definition> | undefined)?.declaration) {
      throw new XrceError(
        "INVALID_ARGUMENT",
        "a node must come from defineNode, or be a driver whose connect returns one",
      );
    }
    const { name: nodeName, broker, ledger, changed: tableChanged } = this;
    const queue = new CallQueue((definition.declaration as NodeDeclaration).concurrency ?? 1);
    return { root: new ObjectTree({ nodeName, broker, ledger, queue, tableChanged }, definition), queue };
  }

  private async pause(): Promise<void> {
    const { signal } = this.lifetime;
    if (signal.aborted) return;
    await new Promise<void>((resolve) => {
      let timer = setTimeout(resolve, RETRY_INTERVAL_MS);
      this.retryNow = () => {
        this.retryNow = undefined;
        clearTimeout(timer);
        timer = setTimeout(resolve, signal.aborted ? 0 : MIN_RETRY_INTERVAL_MS);
      };
    });
    this.retryNow = undefined;
  }

  private goOnline(instance: Instance): void {
    this.online = instance;
    this.diagnostics.log.info({ node: this.name }, `node ${this.name} is online`);
    this.changed();
  }

  private goOffline(reason: string): void {
    const { online, name } = this;
    if (!online && reason === this.reason) return;
    this.online = undefined;
    this.reason = reason;
    if (!this.lifetime.signal.aborted) this.diagnostics.log.warn({ node: name }, this.offlineError().message);
    if (online) this.lastTable = online.root.table;
    this.changed();
    if (!online) return;
    this.withdrawal = online.root.withdraw();
    this.closing = online.root.stop(this.offlineError());
    void gradually(this.withdrawal);
    online.queue.sweep();
  }

  /** Its last words must not come after the first of whatever has these topics next. */
  private finishWithdrawal(): void {
    if (this.withdrawal) atOnce(this.withdrawal);
  }

  private offlineError(): XrceError {
    return new XrceError("OFFLINE", `node ${this.name} is offline: ${this.reason}`);
  }
}
