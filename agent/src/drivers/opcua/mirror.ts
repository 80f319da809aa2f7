import { type NodeDeclaration, type VariableDeclaration, XrceError } from "@xrce/protocol";
import {
  type CallContext,
  Measured,
  type NodeDefinition,
  type NodeObject,
  type VariableHandlers,
} from "../../nodes/definition.ts";
import type { Connection } from "../../nodes/driver.ts";
import { zeroValue } from "../../nodes/zero-value.ts";
import type { News } from "../../opcua/outbox.ts";
import { Remote } from "../../workers/remote.ts";
import type { Abandoned, NodeSide, Part, SessionSide, Update } from "./contract.ts";
import type { Settings } from "./options.ts";
import { sharedThread } from "./shared-thread.ts";

type Section<Entry = object> = Record<string, Entry>;

/** The definition of one object, which fills up as its parts arrive. */
class Draft implements NodeDefinition<object> {
  readonly declaration: Record<Exclude<Part["section"], "objects">, Section> & { objects: Section<Draft> };
  readonly handlers: Record<"methods" | "variables", Section> = { methods: {}, variables: {} };
  node!: NodeObject;

  constructor(labels: NodeDeclaration) {
    this.declaration = { ...labels, methods: {}, events: {}, variables: {}, objects: {} };
  }

  setup(node: NodeObject): object {
    this.node = node;
    return this.handlers;
  }
}

/** The agent's side of one session: a node that follows the server's objects. */
export class Mirror implements NodeSide {
  readonly #connection: Connection;
  readonly #session: Remote<SessionSide>;
  readonly #drafts: Draft[] = [];
  readonly #listeners = new Map<number, (content: never) => void>();

  constructor(connection: Connection) {
    this.#connection = connection;
    connection.defer(sharedThread.hold());
    const port = sharedThread.open();
    this.#session = new Remote(port, this);
    port.on("close", () => {
      const cause = new XrceError(
        "OFFLINE",
        "the OPC UA client failed; check that node-opcua is installed whole",
      );
      this.#session.close(cause);
      connection.lost(cause);
    });
    connection.defer(() => port.close());
    // A PLC has few sessions, and would keep an abandoned one until it times out.
    connection.defer(() => this.#session.call("close").catch(() => {}));
  }

  async open(settings: Settings): Promise<NodeDefinition<object>> {
    await this.#session.call("open", settings);
    for (let parts; (parts = await this.#session.call("nextParts")).length > 0;)
      for (const part of parts) this.#take(part);
    const [root] = this.#drafts;
    return {
      declaration: root.declaration,
      setup: (node) => {
        // The root is set up last, so from now on all news has somewhere to go.
        this.#session.tell("begin");
        return root.setup(node);
      },
    };
  }

  hear(batch: News[]): void {
    for (const [source, content] of batch) this.#listeners.get(source)?.(content as never);
  }

  dropped(explanation: string, count: number, path?: string): void {
    for (let counted = 0; counted < count; counted++) this.#connection.dropped(explanation, path);
  }

  lost(reason: string): void {
    this.#connection.lost(reason);
  }

  #take(part: Part): void {
    const { name, holder } = part;
    if (part.section === "objects") {
      const draft = new Draft(part.declaration);
      if (holder !== undefined) this.#drafts[holder].declaration.objects[name] = draft;
      return void this.#drafts.push(draft);
    }
    const draft = this.#drafts[holder!];
    draft.declaration[part.section][name] = part.declaration;
    if (part.section === "methods") draft.handlers.methods[name] = this.#method(part.source);
    else if (part.section === "variables") draft.handlers.variables[name] = this.#variable(draft, part);
    else this.#listeners.set(part.source, (fields) => draft.node.emit(name, fields));
  }

  #method(source: number): (...args: unknown[]) => Promise<unknown> {
    return async (...args) => {
      const abandoned = flagOf(args.pop() as CallContext);
      const results = await this.#session.call("call", source, args, abandoned);
      return results.length > 1 ? results : results[0];
    };
  }

  #variable(draft: Draft, part: Part & { section: "variables" }): VariableHandlers<VariableDeclaration> {
    const { name, source, declaration, first, polled } = part;
    const measured = ({ value = draft.node.get(name).value, ...provenance }: Update): Measured<unknown> =>
      new Measured(value, provenance);
    this.#listeners.set(source, (update) => {
      const { value, provenance } = measured(update);
      draft.node.set(name, value, provenance);
    });
    return {
      first: measured({ ...first, value: first.value ?? zeroValue(declaration.type) }),
      read: polled ? () => this.#session.call("read", source).then(measured) : undefined,
      write: (value, context) => this.#session.call("write", source, value, flagOf(context)),
    };
  }
}

function flagOf({ signal }: CallContext): Abandoned {
  const flag = new Int32Array(new SharedArrayBuffer(4));
  signal.addEventListener("abort", () => Atomics.store(flag, 0, 1));
  return flag;
}
