import { CBOR_TYPE, NO_BYTES, type NodeInfo, NODES, type Qos, XrceError } from "@xrce/protocol";
import type { Participant } from "../connection/participant.ts";
import { ignore, type WaitOptions } from "../core/waiting.ts";
import type { Requesters } from "../services/requester.ts";
import type * as AgentCbor from "../core/agent-cbor.ts";

export interface DirectoryListener {
  changed(): void;
  end(cause: XrceError): void;
}

/** The history is deep enough that no list is skipped, so listeners see even a node that is offline for a moment. */
const QOS: Qos = { reliability: "reliable", durability: "transient-local", history: "keep-last", depth: 64 };

/** Follows the agent's list of nodes, for all of one client's `RemoteNode`s. */
export class Directory {
  nodes: readonly NodeInfo[] = [];
  readonly listeners = new Set<DirectoryListener>();

  private constructor(
    readonly participant: Participant,
    readonly requesters: Requesters,
    readonly cbor: typeof AgentCbor,
  ) {}

  /** Subscribes to the list, and resolves once the first one has arrived. */
  static load(participant: Participant, requesters: Requesters, cbor: typeof AgentCbor): Promise<Directory> {
    const directory = new Directory(participant, requesters, cbor);
    return new Promise((resolve, reject) => {
      const reader = participant.addReader(NODES, CBOR_TYPE, QOS, {
        data(sample) {
          if (directory.#update(sample)) resolve(directory);
          else
            reject(
              new XrceError("MALFORMED", `the ${NODES} topic holds no list of nodes; is this an xrce agent?`),
            );
        },
        end(cause) {
          reject(cause);
          for (const listener of [...directory.listeners]) listener.end(cause);
        },
      });
      reader.created.catch((error: Error) => {
        reject(error);
        return reader.delete();
      });
    });
  }

  find(name: string): NodeInfo | undefined {
    return this.nodes.find((node) => node.name === name);
  }

  /** Like `find`, but it makes sure that the list is up to date before it throws `NOT_FOUND`. */
  async lookUp(name: string, options: WaitOptions): Promise<NodeInfo> {
    // A list that has the node may be on its way. It would arrive before the reply to any request, so one is made.
    if (!this.find(name)) await this.requesters.forAgent(NODES).call(NO_BYTES, options).catch(ignore);
    const info = this.find(name);
    if (info) return info;
    const known = this.nodes.map((node) => node.name).join(", ") || "none";
    throw new XrceError("NOT_FOUND", `the agent has no node named ${name}; it has ${known}`);
  }

  /** Takes a new list and tells the listeners. Returns false if the sample is not a list. */
  #update(sample: Uint8Array): boolean {
    let nodes;
    try {
      nodes = this.cbor.decode(sample);
    } catch {
      return false;
    }
    if (!Array.isArray(nodes)) return false;
    this.nodes = nodes;
    for (const listener of [...this.listeners]) listener.changed();
    return true;
  }
}
