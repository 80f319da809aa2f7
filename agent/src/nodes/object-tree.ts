import {
  type ExportInfo,
  messageOf,
  type NodeDeclaration,
  type ObjectInfo,
  type Reading,
  type VariableDeclaration,
  XrceError,
} from "@xrce/protocol";
import { checkName } from "./check-declaration.ts";
import type { NodeDefinition, NodeObject, Provenance, VariableHandlers } from "./definition.ts";
import { NodeEvent } from "./event.ts";
import { Method } from "./method.ts";
import { NodeFault } from "./node-fault.ts";
import type { Export, NodeSurroundings, Operation, Surroundings } from "./surroundings.ts";
import { Variable } from "./variable.ts";

/** `Handlers` as they are at run time. */
interface LooseHandlers {
  readonly methods?: Partial<Record<string, (...args: unknown[]) => unknown>>;
  readonly variables?: Partial<Record<string, VariableHandlers<VariableDeclaration>>>;
  close?(): unknown;
}

/** Hands out export ids within one node. Those of removed objects are not used again. */
class IdSource {
  private readonly reserved: Set<number | undefined>;
  private next = 0;

  constructor({ methods, events, variables }: NodeDeclaration) {
    this.reserved = new Set(Object.values({ ...methods, ...events, ...variables }).map(({ id }) => id));
  }

  take(): number {
    while (this.reserved.has(this.next)) this.next++;
    return this.next++;
  }
}

/** One instance of a definition, with the objects inside it. */
export class ObjectTree {
  readonly declaration: NodeDeclaration;
  private readonly exports = new Map<string, Export>();
  private readonly children = new Map<string, ObjectTree>();
  private readonly lifetime = new AbortController();
  private readonly ids: IdSource;
  private handlers: LooseHandlers = {};

  constructor(
    private readonly surroundings: NodeSurroundings,
    definition: NodeDefinition<object>,
    readonly path = "",
    private readonly parent?: ObjectTree,
  ) {
    this.declaration = definition.declaration;
    this.ids = parent?.ids ?? new IdSource(this.declaration);
    try {
      this.createExports();
      for (const [name, inner] of Object.entries(this.declaration.objects ?? {})) this.add(name, inner);
      this.handlers = definition.setup?.(this satisfies Record<keyof NodeObject, unknown> as never) ?? {};
      this.connectHandlers();
    } catch (error) {
      void this.close(new XrceError("OFFLINE", messageOf(error)));
      throw error;
    }
  }

  get signal(): AbortSignal {
    return this.lifetime.signal;
  }

  emit(event: string, fields: unknown = {}): void {
    this.blamingNode(() => this.own(event, NodeEvent, "event").emit(fields));
  }

  set(variable: string, value: unknown, provenance: Provenance = {}): void {
    if (this.signal.aborted) return;
    this.blamingNode(() => this.own(variable, Variable, "variable").update(value, provenance, false));
  }

  get(variable: string): Reading {
    // A copy, so that changing it and setting it counts as a change.
    return structuredClone(this.own(variable, Variable, "variable").reading);
  }

  add(name: string, definition: NodeDefinition<object>): ObjectTree {
    this.signal.throwIfAborted();
    checkName(name);
    if (this.children.has(name) || this.exports.has(name)) {
      throw new XrceError(
        "INVALID_ARGUMENT",
        `${this.pathOf(name)} exists already; remove it or use another name`,
      );
    }
    const child = new ObjectTree(this.surroundings, definition, this.pathOf(name), this);
    this.children.set(name, child);
    this.surroundings.tableChanged();
    return child;
  }

  find(path: string): ObjectTree | undefined {
    const steps = path === "" ? [] : path.split("/");
    return steps.reduce<ObjectTree | undefined>((object, name) => object?.children.get(name), this);
  }

  remove(): void {
    if (!this.parent)
      throw new XrceError("INVALID_ARGUMENT", "a whole node is removed with agent.removeNode");
    if (this.signal.aborted) return;
    this.parent.children.delete(this.path.slice(this.path.lastIndexOf("/") + 1));
    this.surroundings.tableChanged();
    // Not before the next microtask: a method that removes its own object still gets to answer.
    queueMicrotask(() => this.surroundings.queue.sweep());
    void this.close(new XrceError("NOT_FOUND", `${this.path} was removed`));
  }

  /** @internal */
  operationAt([name, ...rest]: readonly string[]): Operation | undefined {
    if (rest.length > 1 || !this.exports.has(name)) return this.children.get(name)?.operationAt(rest);
    return this.exports.get(name)?.operation?.(rest.at(0));
  }

  /** @internal */
  listExports(): ExportInfo[] {
    return this.walk().flatMap((object) => [...object.exports.values()].map(({ info }) => info));
  }

  /** @internal */
  listObjects(): ObjectInfo[] {
    const inner = this.walk().slice(1);
    return inner.map(({ path, declaration: { type, description } }) => ({ path, type, description }));
  }

  /** @internal Everything stops at once. The promise is for the `close` handlers. */
  async close(cause: XrceError): Promise<void> {
    const open = this.walk().filter((object) => !object.signal.aborted);
    await Promise.all(open.reverse().map((object) => object.closeOwn(cause)));
  }

  private async closeOwn(cause: XrceError): Promise<void> {
    this.lifetime.abort(cause);
    for (const exported of this.exports.values()) exported.close?.();
    try {
      await this.handlers.close?.();
    } catch (error) {
      this.surroundings.ledger.refuse(
        "node-error",
        `closing ${this.path || "it"} failed: ${messageOf(error)}`,
      );
    }
  }

  private blamingNode(work: () => void): void {
    try {
      work();
    } catch (error) {
      if (!(error instanceof XrceError)) throw error;
      this.surroundings.ledger.drop("node-error", () => error.message);
      throw new NodeFault(error.code, error.message);
    }
  }

  private createExports(): void {
    const { methods = {}, events = {}, variables = {} } = this.declaration;
    const surroundings = { ...this.surroundings, lifetime: this.signal };
    const create = <Declared extends { readonly id?: number }>(
      section: Readonly<Record<string, Declared>>,
      Kind: new (surroundings: Surroundings, id: number, path: string, declared: Declared) => Export,
    ): void => {
      for (const [name, declared] of Object.entries(section)) {
        // A type can have many instances in one node, so only the root's own ids can be kept.
        const id = (this.parent ? undefined : declared.id) ?? this.ids.take();
        this.exports.set(name, new Kind(surroundings, id, this.pathOf(name), declared));
      }
    };
    create(methods, Method);
    create(events, NodeEvent);
    create(variables, Variable);
  }

  private connectHandlers(): void {
    const { methods = {}, variables = {} } = this.handlers;
    if (this.handlers instanceof Promise) {
      this.handlers.catch(() => {});
      throw new XrceError("INVALID_ARGUMENT", "setup must not be async; do slow work in a driver's connect");
    }
    for (const name of Object.keys(variables)) this.own(name, Variable, "variable");
    for (const [name, exported] of this.exports) {
      if (exported instanceof Variable)
        exported.start(Object.hasOwn(variables, name) ? variables[name] : undefined);
      if (!(exported instanceof Method)) continue;
      exported.handler = methods[name]?.bind(methods);
      if (!exported.handler)
        throw new XrceError("INVALID_ARGUMENT", `setup returned no handler in methods.${name}`);
    }
  }

  private own<Kind extends Export>(name: string, Kind: new (...args: never[]) => Kind, kind: string): Kind {
    const exported = this.exports.get(name);
    if (exported instanceof Kind) return exported;
    throw new XrceError("NOT_FOUND", `no ${kind} ${this.pathOf(name)} is declared`);
  }

  private walk(): ObjectTree[] {
    return [this, ...[...this.children.values()].flatMap((child) => child.walk())];
  }

  private pathOf(name: string): string {
    return this.path === "" ? name : `${this.path}/${name}`;
  }
}
