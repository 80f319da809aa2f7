import { XrceError } from "@xrce/protocol";
import type { News } from "../../../opcua/outbox.ts";
import { Remote } from "../../../opcua/remote.ts";
import {
  type CallContext,
  defineNode,
  Measured,
  type NodeDefinition,
  type NodeObject,
} from "../../definition.ts";
import type { Connection } from "../../driver.ts";
import type { Abandoned, Blueprint, NodeSide, Part, SessionSide, Update } from "./contract.ts";
import type { Settings } from "./options.ts";
import { sharedThread } from "./shared-thread.ts";

/** The agent's side of one session: a node that follows the server's objects. */
export class Mirror implements NodeSide {
  private readonly session: Remote<SessionSide>;
  private readonly listeners = new Map<number, (content: never) => void>();

  constructor(private readonly connection: Connection) {
    connection.defer(sharedThread.hold());
    const port = sharedThread.open();
    this.session = new Remote(port, this);
    port.on("close", () => {
      const cause = new XrceError(
        "OFFLINE",
        "the OPC UA client failed; check that node-opcua is installed whole",
      );
      this.session.close(cause);
      connection.lost(cause);
    });
    connection.defer(() => port.close());
    // A PLC has few sessions, and would keep an abandoned one until it times out.
    connection.defer(() => this.session.call("close").catch(() => {}));
  }

  async open(settings: Settings): Promise<NodeDefinition> {
    const definition = this.define(await this.session.call("open", settings));
    // The first news comes in a later turn, and by then the agent has run every setup.
    this.session.tell("begin");
    return definition;
  }

  hear(batch: News[]): void {
    for (const [source, content] of batch) {
      try {
        this.listeners.get(source)?.(content as never);
      } catch {
        // The agent has counted an event that does not fit.
      }
    }
  }

  dropped(explanation: string, count: number, path?: string): void {
    for (let counted = 0; counted < count; counted++) this.connection.dropped(explanation, path);
  }

  lost(reason: string): void {
    this.connection.lost(reason);
  }

  private define({ declaration, parts, objects }: Blueprint): NodeDefinition {
    const inner = objects.map(([name, blueprint]) => [name, this.define(blueprint)] as const);
    return defineNode({ ...declaration, objects: Object.fromEntries(inner) }, (untyped) => {
      const node = untyped as NodeObject;
      const partsIn = (section: object = {}): Part[] =>
        parts.filter(({ name }) => Object.hasOwn(section, name));
      const handlers = (section: object | undefined, make: (part: Part) => unknown): object =>
        Object.fromEntries(partsIn(section).map((part) => [part.name, make(part)]));
      for (const { name, source } of partsIn(declaration.events))
        this.listeners.set(source, (fields) => node.emit(name, fields));
      return {
        methods: handlers(declaration.methods, (part) => this.method(part)),
        variables: handlers(declaration.variables, (part) => this.variable(node, part)),
      } as never;
    });
  }

  private method({ source }: Part): (...args: unknown[]) => Promise<unknown> {
    return async (...args) => {
      const abandoned = flagOf(args.pop() as CallContext);
      const results = await this.session.call("call", source, args, abandoned);
      return results.length > 1 ? results : results[0];
    };
  }

  private variable(node: NodeObject, { name, source, first, polled }: Part): object {
    const take = ({ value = node.get(name).value, ...provenance }: Update): void => {
      try {
        node.set(name, value, provenance);
      } catch {
        // The agent has counted it, by name.
        node.set(name, node.get(name).value, { quality: "bad" });
      }
    };
    const read = async (): Promise<Measured<unknown>> => {
      const { value = node.get(name).value, ...provenance } = await this.session.call("read", source);
      return new Measured(value, provenance);
    };
    this.listeners.set(source, take);
    take(first!);
    return {
      read: polled ? read : undefined,
      write: (value: unknown, context: CallContext) =>
        this.session.call("write", source, value, flagOf(context)),
    };
  }
}

function flagOf({ signal }: CallContext): Abandoned {
  const flag = new Int32Array(new SharedArrayBuffer(4));
  signal.addEventListener("abort", () => Atomics.store(flag, 0, 1));
  return flag;
}
