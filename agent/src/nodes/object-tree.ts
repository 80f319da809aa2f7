import { atOnce, type Steps } from "@xrce/common";
import {
  messageOf,
  type NodeDeclaration,
  type Reading,
  type VariableDeclaration,
  XrceError,
} from "@xrce/protocol";
import { checkName } from "./check-declaration.ts";
import type { NodeDefinition, NodeObject, Provenance, VariableHandlers } from "./definition.ts";
import { NodeEvent } from "./event.ts";
import { ExportIds } from "./export-ids.ts";
import { Lifetime } from "./lifetime.ts";
import { Method } from "./method.ts";
import { NodeFault } from "./node-fault.ts";
import type { Table } from "./node-list.ts";
import type { Export, NodeSurroundings, Operation, Surroundings } from "./surroundings.ts";
import { Variable } from "./variable.ts";

/** `Handlers` as they are at run time. */
interface LooseHandlers {
  readonly methods?: Partial<Record<string, (...args: unknown[]) => unknown>>;
  readonly variables?: Partial<Record<string, VariableHandlers<VariableDeclaration>>>;
  readonly close?: () => unknown;
}

/** One instance of a definition, with the objects inside it. It is built, started, stopped and withdrawn. */
export class ObjectTree {
  readonly #surroundings: NodeSurroundings;
  readonly #definition: NodeDefinition<object>;
  readonly #parent: ObjectTree | undefined;
  readonly #declaration: NodeDeclaration;
  readonly #exports = new Map<string, Export>();
  readonly #children = new Map<string, ObjectTree>();
  readonly #lifetime = new Lifetime();
  readonly #ids: ExportIds;
  #handlers: LooseHandlers = {};
  #knownTable: Table | undefined;

  constructor(
    surroundings: NodeSurroundings,
    definition: NodeDefinition<object>,
    readonly path = "",
    parent?: ObjectTree,
  ) {
    this.#surroundings = surroundings;
    this.#definition = definition;
    this.#parent = parent;
    this.#declaration = definition.declaration;
    this.#ids = parent ? parent.#ids : new ExportIds(this.#declaration);
  }

  get signal(): AbortSignal {
    return this.#lifetime.signal;
  }

  emit(event: string, fields: unknown = {}): void {
    if (this.#lifetime.cause) return;
    this.#blamingNode(() => this.#own(event, NodeEvent, "event").emit(fields));
  }

  set(variable: string, value: unknown, provenance: Provenance = {}): void {
    if (this.#lifetime.cause) return;
    this.#blamingNode(() => this.#own(variable, Variable, "variable").update(value, provenance, false));
  }

  get(variable: string): Reading {
    // A copy, so that changing it and setting it counts as a change.
    return structuredClone(this.#own(variable, Variable, "variable").reading);
  }

  add(name: string, definition: NodeDefinition<object>): ObjectTree {
    if (this.#lifetime.cause) throw this.#lifetime.cause;
    const child = atOnce(this.#buildChild(name, definition));
    atOnce(child.start());
    this.#tableChanged();
    return child;
  }

  find(path: string): ObjectTree | undefined {
    const steps = path === "" ? [] : path.split("/");
    return steps.reduce<ObjectTree | undefined>((object, name) => object && object.#children.get(name), this);
  }

  remove(): void {
    if (!this.#parent)
      throw new XrceError("INVALID_ARGUMENT", "a whole node is removed with agent.removeNode");
    if (this.#lifetime.cause) return;
    this.#parent.#children.delete(this.path.slice(this.path.lastIndexOf("/") + 1));
    this.#tableChanged();
    // Not before the next microtask: a method that removes its own object still gets to answer.
    queueMicrotask(() => this.#surroundings.queue.sweep());
    this.close(new XrceError("NOT_FOUND", `${this.path} was removed`));
  }

  operationAt([name, ...rest]: readonly string[]): Operation | undefined {
    if (rest.length > 1 || !this.#exports.has(name)) return this.#children.get(name)?.operationAt(rest);
    return this.#exports.get(name)?.operation?.(rest.at(0));
  }

  /** The same object until something is added or removed. */
  get table(): Table {
    if (this.#knownTable) return this.#knownTable;
    const { type, description } = this.#declaration;
    const objects = this.#walk();
    const exports = objects.flatMap((object) => Array.from(object.#exports.values(), ({ info }) => info));
    return (this.#knownTable = {
      type,
      description,
      exports: exports.sort((one, other) => one.id - other.id),
      objects: objects.slice(1).map((object) => {
        const { type, description } = object.#declaration;
        return { path: object.path, type, description };
      }),
    });
  }

  /** Makes the exports and runs the setups, inner ones first. If it fails, nothing is left. */
  *build(): Steps {
    try {
      yield* this.#createExports();
      const { objects = {} } = this.#declaration;
      for (const name of Object.keys(objects)) yield* this.#buildChild(name, objects[name]);
      this.#handlers =
        this.#definition.setup?.(this satisfies Record<keyof NodeObject, unknown> as never) ?? {};
      yield* this.#bindHandlers();
      yield;
    } catch (error) {
      this.close(new XrceError("OFFLINE", messageOf(error)));
      throw error;
    }
  }

  /** Shows the values to their watchers. */
  *start(): Steps {
    for (const object of this.#walk())
      for (const exported of object.#exports.values()) yield exported.start?.();
  }

  /** Nothing runs from now on. The promise is for the `close` handlers. */
  async stop(cause: XrceError): Promise<void> {
    const running = this.#walk()
      .filter((object) => !object.#lifetime.cause)
      .reverse();
    for (const object of running) object.#lifetime.end(cause);
    await Promise.all(
      running.filter((object) => object.#handlers.close).map((object) => object.#runCloseHandler()),
    );
  }

  /** Tells the watchers, and ends their topics. */
  *withdraw(): Steps {
    for (const object of this.#walk())
      for (const exported of object.#exports.values()) yield exported.close?.();
  }

  /** The topics go first, since a `close` handler may add a successor. */
  close(cause: XrceError): void {
    atOnce(this.withdraw());
    void this.stop(cause);
  }

  async #runCloseHandler(): Promise<void> {
    try {
      await this.#handlers.close?.();
    } catch (error) {
      this.#surroundings.ledger.refuse(
        "node-error",
        `closing ${this.path || "it"} failed: ${messageOf(error)}`,
      );
    }
  }

  #blamingNode(work: () => void): void {
    try {
      work();
    } catch (error) {
      if (!(error instanceof XrceError)) throw error;
      this.#surroundings.ledger.drop("node-error", () => error.message);
      throw new NodeFault(error.code, error.message);
    }
  }

  *#buildChild(name: string, definition: NodeDefinition<object>): Steps<ObjectTree> {
    checkName(name);
    if (this.#children.has(name) || this.#exports.has(name)) {
      throw new XrceError(
        "INVALID_ARGUMENT",
        `${this.#pathOf(name)} exists already; remove it or use another name`,
      );
    }
    const child = new ObjectTree(this.#surroundings, definition, this.#pathOf(name), this);
    yield* child.build();
    this.#children.set(name, child);
    return child;
  }

  *#createExports(): Steps {
    const { methods = {}, events = {}, variables = {} } = this.#declaration;
    const surroundings = { ...this.#surroundings, lifetime: this.#lifetime };
    yield* this.#create(surroundings, methods, Method);
    yield* this.#create(surroundings, events, NodeEvent);
    yield* this.#create(surroundings, variables, Variable);
  }

  *#create<Declared extends { readonly id?: number }>(
    surroundings: Surroundings,
    section: Readonly<Record<string, Declared>>,
    Kind: new (surroundings: Surroundings, id: number, path: string, declared: Declared) => Export,
  ): Steps {
    for (const name of Object.keys(section)) {
      // A type can have many instances in one node, so only the root's own ids can be kept.
      const id = (this.#parent ? undefined : section[name].id) ?? this.#ids.take();
      this.#exports.set(name, new Kind(surroundings, id, this.#pathOf(name), section[name]));
      yield;
    }
  }

  *#bindHandlers(): Steps {
    const { methods = {}, variables = {} } = this.#handlers;
    if (this.#handlers instanceof Promise) {
      this.#handlers.catch(() => {});
      throw new XrceError("INVALID_ARGUMENT", "setup must not be async; do slow work in a driver's connect");
    }
    for (const name of Object.keys(variables))
      yield this.#own(name, Variable, "variable").bind(variables[name]);
    for (const name of Object.keys(this.#declaration.methods ?? {})) {
      const handler = methods[name]?.bind(methods);
      if (!handler) throw new XrceError("INVALID_ARGUMENT", `setup returned no handler in methods.${name}`);
      this.#own(name, Method, "method").handler = handler;
    }
  }

  #tableChanged(): void {
    this.#knownTable = undefined;
    if (this.#parent) this.#parent.#tableChanged();
    else this.#surroundings.tableChanged();
  }

  #own<Kind extends Export>(name: string, Kind: new (...args: never[]) => Kind, kind: string): Kind {
    const exported = this.#exports.get(name);
    if (exported instanceof Kind) return exported;
    throw new XrceError("NOT_FOUND", `no ${kind} ${this.#pathOf(name)} is declared`);
  }

  #walk(found: ObjectTree[] = []): ObjectTree[] {
    found.push(this);
    for (const child of this.#children.values()) child.#walk(found);
    return found;
  }

  #pathOf(name: string): string {
    return this.path === "" ? name : `${this.path}/${name}`;
  }
}
