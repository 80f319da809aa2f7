import type { Worker } from "node:worker_threads";
import { messageOf, NODES, XrceError } from "@xrce/protocol";
import { isLoopback } from "@xrce/transports";
import type { Principal } from "../../access/index.ts";
import { encodeNodeList } from "../../nodes/directory.ts";
import { Outbox } from "../../opcua/outbox.ts";
import { Remote } from "../../workers/remote.ts";
import { startThread } from "../../opcua/index.ts";
import type { Ledger } from "../../status/diagnostics.ts";
import type { BridgeHost } from "../bridge.ts";
import { NodeView } from "../node-view.ts";
import { type AgentSide, LIST, type Login, type ServerSettings, type ServerSide } from "./contract.ts";

/** One run of the server's thread, and what the agent does for it. */
export class ServerThread implements AgentSide {
  /** Resolves with the cause. */
  readonly ended: Promise<XrceError>;
  readonly #host: BridgeHost;
  readonly #ledger: Ledger;
  readonly #worker: Worker = startThread("bridges/opcua");
  readonly #remote = new Remote<ServerSide>(this.#worker, this);
  readonly #outbox = new Outbox(
    (batch) => this.#remote.call("hear", batch),
    (count) => this.#overflowed(count),
  );
  readonly #view: NodeView;
  /** How to stop each source. */
  readonly #sources = new Map<number, () => void>();
  readonly #ledgers = new Map<string, Ledger>();

  constructor(host: BridgeHost, ledger: Ledger, names: readonly string[] | undefined) {
    this.#host = host;
    this.#ledger = ledger;
    this.#view = new NodeView(host, ledger);
    const stop = this.#view.watchList((nodes) => {
      const carried = nodes.filter(({ name }) => names?.includes(name) ?? true);
      this.#outbox.push(LIST, encodeNodeList(carried));
    });
    this.#sources.set(LIST, stop);

    let reason = "it was stopped";
    this.#worker.on("error", (error) => (reason = messageOf(error).split("\n")[0]));
    this.ended = new Promise((resolve) => this.#worker.once("exit", () => resolve(this.#release(reason))));
  }

  get queued(): number {
    return this.#outbox.length;
  }

  async listen(settings: ServerSettings): Promise<number> {
    try {
      return await this.#remote.call("start", settings);
    } catch (error) {
      await this.close();
      throw error;
    }
  }

  async close(): Promise<void> {
    await this.#worker.terminate();
  }

  follow(source: number, node: string, path: string): void {
    const stop = this.#view.follow(node, path, (record) => this.#outbox.push(source, record));
    this.#sources.set(source, stop);
  }

  unfollow(source: number): void {
    this.#sources.get(source)?.();
    this.#sources.delete(source);
  }

  read(node: string, path: string, service: "get" | "history"): Promise<unknown[]> {
    return this.#view.read(node, path, service);
  }

  call(principal: Principal, node: string, path: string, args: unknown[]): Promise<unknown[]> {
    return this.#view.call(principal, node, path, args);
  }

  allows(principal: Principal, action: "call" | "set", node: string, path: string): boolean {
    return this.#host.access.allows(principal, action, `${NODES}/${node}/${path}`);
  }

  async logIn({ address, encrypted, user, password }: Login): Promise<Principal> {
    const { accounts, access } = this.#host;
    try {
      const confidential = encrypted || isLoopback(address);
      if (password !== undefined) await accounts.verify({ address, confidential }, user!, password);
      access.check({ user, address }, "connect");
      return { user, address };
    } catch (error) {
      this.refused(`${address} was turned away: ${messageOf(error)}`);
      throw new XrceError("DENIED", messageOf(error));
    }
  }

  refused(message: string): void {
    this.#ledger.refuse("denied", message);
  }

  unconvertible(node: string, path: string, fault: string): void {
    const topic = `${NODES}/${node}/${path}`;
    if (!this.#ledgers.has(topic)) this.#ledgers.set(topic, this.#ledger.about(topic));
    this.#ledgers.get(topic)!.drop("unconvertible", () => fault);
  }

  failed(message: string): void {
    this.#ledger.refuse("malformed", `a request could not be handled: ${message}`);
  }

  #overflowed(count: number): void {
    const explain = (): string => "values change faster than the server can take them; monitor fewer";
    for (let counted = 0; counted < count; counted++) this.#ledger.drop("queue-full", explain);
  }

  #release(reason: string): XrceError {
    const cause = new XrceError("LINK_FAILED", `the OPC UA server ended: ${reason}`);
    this.#remote.close(cause);
    for (const source of this.#sources.keys()) this.unfollow(source);
    return cause;
  }
}
