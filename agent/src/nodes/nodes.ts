import { CBOR_TYPE, describeFields, type NodeInfo, NODES, XrceError } from "@xrce/protocol";
import { type Broker, type Call, latestOnly, type Server, type Writer } from "../broker/index.ts";
import type { Limits } from "../settings/limits.ts";
import type { Diagnostics } from "../status/diagnostics.ts";
import { checkName } from "./check-declaration.ts";
import type { NodeDefinition, NodeObject } from "./definition.ts";
import type { ImportedNode, NodeDirectory } from "./directory.ts";
import type { Driver } from "./driver.ts";
import { CDR, decodeArguments, encodeFailure, encodeSuccess, encodingFor } from "./encoding.ts";
import { HostedNode } from "./hosted-node.ts";
import { encodeNodeList } from "./node-list.ts";
import { ProxyNode } from "./proxy-node.ts";
import { signatureConflict } from "./signature-pins.ts";
import type { Operation, Settle } from "./surroundings.ts";

/** The nodes of an agent as one member of the broker: their list, and every service below them. */
export class Nodes implements NodeDirectory, Server {
  readonly ready = true;
  readonly #broker: Broker;
  readonly #diagnostics: Diagnostics;
  readonly #limits: Limits;
  readonly #nodes = new Map<string, HostedNode>();
  #imported: readonly ImportedNode[] = [];
  readonly #proxies = new Map<string, ProxyNode>();
  readonly #directory: Writer;
  readonly #listeners = new Set<() => void>();
  #stale = false;

  constructor(broker: Broker, diagnostics: Diagnostics, limits: Limits) {
    this.#broker = broker;
    this.#diagnostics = diagnostics;
    this.#limits = limits;
    const ledger = diagnostics.ledger({ client: "agent", topic: NODES });
    this.#directory = broker.createWriter(
      { domain: 0, topic: NODES, typeName: CBOR_TYPE, qos: latestOnly(true), ledger },
      { accepts: () => true, retained: () => [encodeNodeList(this.list())] },
    );
    broker.services.mount(NODES, this);
  }

  list(): NodeInfo[] {
    return [...this.#nodes.values(), ...this.#proxies.values()].map((node) => node.info);
  }

  onChange(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  add(name: string, source: NodeDefinition<object> | Driver): NodeObject | undefined {
    checkName(name);
    if (this.#nodes.has(name))
      throw new XrceError("INVALID_ARGUMENT", `a node named ${name} exists; use another name`);
    this.#proxies.get(name)?.close();
    this.#proxies.delete(name);
    const node = new HostedNode(name, this.#broker, this.#diagnostics, this.#changed);
    const root = "connect" in source ? void node.supervise(source) : node.run(source);
    this.#nodes.set(name, node);
    this.#changed();
    return root as NodeObject | undefined;
  }

  async remove(name: string, cause = "it was removed"): Promise<void> {
    const node = this.#nodes.get(name) ?? notFound(name);
    this.#nodes.delete(name);
    const closed = node.close(cause);
    this.showImported(this.#imported);
    await closed;
  }

  showImported(imported: readonly ImportedNode[]): void {
    this.#imported = imported;
    const wanted = new Set(imported.filter(({ info }) => !this.#nodes.has(info.name)));
    for (const [name, proxy] of this.#proxies) {
      if (wanted.delete(proxy.imported)) continue;
      this.#proxies.delete(name);
      proxy.close();
    }
    for (const node of wanted) {
      const ledger = this.#diagnostics.ledger({ client: `node ${node.info.name}` });
      this.#proxies.set(node.info.name, new ProxyNode(node, this.#broker, ledger));
    }
    this.#changed();
  }

  async close(): Promise<void> {
    await Promise.all([...this.#nodes.keys()].map((name) => this.remove(name, "the agent is stopping")));
  }

  serve(call: Call): void {
    const { service, requestType, replyType } = call.caller;
    const [, nodeName = "", ...path] = service.split("/");
    const encoding = encodingFor(replyType);
    let operation: Operation;
    const settle: Settle = (error, results = []) => {
      // A caller that changed the table sees the change before the reply.
      this.#publishList();
      call.reply(
        error ? encodeFailure(encoding, error) : encodeSuccess(encoding, operation.returns, results),
      );
    };
    try {
      const node = this.#nodes.get(nodeName) ?? this.#proxies.get(nodeName) ?? notFound(nodeName);
      operation = node.operationAt(path);
      if (encoding === CDR || encodingFor(requestType) === CDR) checkSignature(call, operation);
      this.#checkAdmissible(call, operation);
      const args = (): unknown[] => this.#argumentsOf(call, operation, path.join("/"));
      const job = operation.invoke(args, settle);
      // A caller that merely goes away may have asked for a stop, which must still happen.
      call.onLeft = (cancelled) => {
        if (cancelled) job?.abort(new XrceError("ABORTED", "the caller cancelled"));
      };
    } catch (error) {
      settle(error as Error);
    }
  }

  #argumentsOf({ caller, request }: Call, { args }: Operation, name: string): unknown[] {
    try {
      return decodeArguments(encodingFor(caller.requestType), args, request, name, this.#limits.cborDepth);
    } catch (error) {
      const { cause } = error as Error;
      if (cause instanceof XrceError && cause.code === "TOO_LARGE") {
        caller.ledger.drop("over-limit", () => `${cause.message}; raise limits.cborDepth`);
      }
      throw error;
    }
  }

  #checkAdmissible({ caller, request }: Call, operation: Operation): void {
    // By its name alone, a method of an inner object can pass for reading a variable.
    if (operation.isMethod && !caller.may("call", caller.service)) {
      throw new XrceError("DENIED", `the access rules do not let this client call ${caller.service}`);
    }
    if (request.length > this.#limits.requestSize) {
      const message = `a request of ${request.length} bytes is over ${this.#limits.requestSize}; raise limits.requestSize`;
      caller.ledger.drop("over-limit", () => message);
      throw new XrceError("TOO_LARGE", message);
    }
  }

  readonly #changed = (): void => {
    if (!this.#stale) queueMicrotask(() => this.#publishList());
    this.#stale = true;
  };

  #publishList(): void {
    if (!this.#stale) return;
    this.#stale = false;
    if (this.#directory.hasReaders) this.#directory.write(encodeNodeList(this.list()));
    for (const listener of this.#listeners) listener();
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
