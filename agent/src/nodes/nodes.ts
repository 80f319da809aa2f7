import { CBOR_TYPE, describeFields, type NodeInfo, NODES, XrceError } from "@xrce/protocol";
import { type Broker, type Call, latestOnly, type Server, type Writer } from "../broker/index.ts";
import type { Diagnostics } from "../diagnostics.ts";
import type { Limits } from "../limits.ts";
import { checkName } from "./check-declaration.ts";
import { checkInfo } from "./check-info.ts";
import type { NodeDefinition, NodeObject } from "./definition.ts";
import type { Driver } from "./driver.ts";
import { CDR, decodeArguments, encodeFailure, encodeSuccess, encodingFor } from "./encoding.ts";
import { HostedNode } from "./hosted-node.ts";
import { encodeNodeList } from "./node-list.ts";
import { type DistantNode, ProxyNode } from "./proxy-node.ts";
import { signatureConflict } from "./signature-pins.ts";
import type { Operation, Settle } from "./surroundings.ts";

/** The nodes of an agent as one member of the broker: their list, and every service below them. */
export class Nodes implements Server {
  readonly attentive = true;
  private readonly nodes = new Map<string, HostedNode>();
  private distant: readonly DistantNode[] = [];
  private readonly proxies = new Map<string, ProxyNode>();
  private readonly directory: Writer;
  private readonly listeners = new Set<() => void>();
  private stale = false;

  constructor(
    private readonly broker: Broker,
    private readonly diagnostics: Diagnostics,
    private readonly limits: Limits,
  ) {
    const ledger = diagnostics.ledger({ client: "agent", topic: NODES });
    this.directory = broker.createWriter(
      { domain: 0, topic: NODES, typeName: CBOR_TYPE, qos: latestOnly(true), ledger },
      { accepts: () => true, retained: () => [this.encode(this.list())] },
    );
    broker.services.mount(NODES, this);
  }

  list(): NodeInfo[] {
    return [...this.nodes.values(), ...this.proxies.values()].map((node) => node.info);
  }

  /** The list, or a part of it, as the topic `nodes` has it. */
  readonly encode = encodeNodeList;

  /** Calls `listener` after a change of the list. Returns the function that stops it. */
  onChange(listener: () => void): () => void {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  }

  add(name: string, source: NodeDefinition<object> | Driver): NodeObject | undefined {
    checkName(name);
    if (this.nodes.has(name))
      throw new XrceError("INVALID_ARGUMENT", `a node named ${name} exists; use another name`);
    this.proxies.get(name)?.close();
    this.proxies.delete(name);
    const node = new HostedNode(name, this.broker, this.diagnostics, this.changed);
    const root = "connect" in source ? void node.supervise(source) : node.run(source);
    this.nodes.set(name, node);
    this.changed();
    return root as NodeObject | undefined;
  }

  async remove(name: string, cause = "it was removed"): Promise<void> {
    const node = this.nodes.get(name) ?? notFound(name);
    this.nodes.delete(name);
    const closed = node.close(cause);
    this.showDistant(this.distant);
    await closed;
  }

  /** Throws unless `info`, which another agent sent, is fit for `showDistant`. */
  readonly checkDistant = checkInfo;

  /** Sets the nodes of other agents. One that has changed must be a new object. A node held here hides its namesake. */
  showDistant(distant: readonly DistantNode[]): void {
    this.distant = distant;
    const wanted = new Set(distant.filter(({ info }) => !this.nodes.has(info.name)));
    for (const [name, proxy] of this.proxies) {
      if (wanted.delete(proxy.distant)) continue;
      this.proxies.delete(name);
      proxy.close();
    }
    for (const node of wanted) {
      const ledger = this.diagnostics.ledger({ client: `node ${node.info.name}` });
      this.proxies.set(node.info.name, new ProxyNode(node, this.broker, ledger));
    }
    this.changed();
  }

  async close(): Promise<void> {
    await Promise.all([...this.nodes.keys()].map((name) => this.remove(name, "the agent is stopping")));
  }

  serve(call: Call): void {
    const { service, requestType, replyType } = call.caller;
    const [, nodeName = "", ...path] = service.split("/");
    const encoding = encodingFor(replyType);
    let operation: Operation;
    const settle: Settle = (error, results = []) => {
      // A caller that changed the table sees the change before the reply.
      this.publishList();
      call.reply(
        error ? encodeFailure(encoding, error) : encodeSuccess(encoding, operation.returns, results),
      );
    };
    try {
      const node = this.nodes.get(nodeName) ?? this.proxies.get(nodeName) ?? notFound(nodeName);
      operation = node.operationAt(path);
      if (encoding === CDR || encodingFor(requestType) === CDR) checkSignature(call, operation);
      this.checkAdmissible(call, operation);
      const args = (): unknown[] => this.argumentsOf(call, operation, path.join("/"));
      const job = operation.invoke(args, settle);
      // A caller that merely goes away may have asked for a stop, which must still happen.
      call.onLeft = (cancelled) => {
        if (cancelled) job?.abort(new XrceError("ABORTED", "the caller cancelled"));
      };
    } catch (error) {
      settle(error as Error);
    }
  }

  private argumentsOf({ caller, request }: Call, { args }: Operation, name: string): unknown[] {
    try {
      return decodeArguments(encodingFor(caller.requestType), args, request, name, this.limits.cborDepth);
    } catch (error) {
      const { cause } = error as Error;
      if (cause instanceof XrceError && cause.code === "TOO_LARGE") {
        caller.ledger.drop("over-limit", () => `${cause.message}; raise limits.cborDepth`);
      }
      throw error;
    }
  }

  private checkAdmissible({ caller, request }: Call, operation: Operation): void {
    // By its name alone, a method of an inner object can pass for reading a variable.
    if (operation.isMethod && !caller.may("call", caller.service)) {
      throw new XrceError("DENIED", `the access rules do not let this client call ${caller.service}`);
    }
    if (request.length > this.limits.requestSize) {
      const message = `a request of ${request.length} bytes is over ${this.limits.requestSize}; raise limits.requestSize`;
      caller.ledger.drop("over-limit", () => message);
      throw new XrceError("TOO_LARGE", message);
    }
  }

  private readonly changed = (): void => {
    if (!this.stale) queueMicrotask(() => this.publishList());
    this.stale = true;
  };

  private publishList(): void {
    if (!this.stale) return;
    this.stale = false;
    if (this.directory.hasReaders) this.directory.write(this.encode(this.list()));
    for (const listener of this.listeners) listener();
  }
}

function notFound(name: string): never {
  throw new XrceError("NOT_FOUND", `the agent has no node named ${name}; \`xrce ls\` lists them`);
}

/** CDR does not describe itself, so bytes laid out for an old signature would pass for other values. */
function checkSignature({ caller }: Call, { args, returns }: Operation): void {
  const conflict = signatureConflict(caller, `(${describeFields(args)}) -> (${describeFields(returns)})`);
  if (conflict) throw new XrceError("SIGNATURE_CHANGED", conflict);
}
