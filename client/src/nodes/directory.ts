import { CBOR_TYPE, NO_BYTES, type NodeInfo, NODES, type Qos, XrceError } from "@xrce/protocol";
import { decodeCbor } from "@xrce/protocol/cbor";
import type { Participant } from "../participant.ts";
import type { Requesters } from "../requester.ts";
import { ignore, type WaitOptions } from "../waiting.ts";
import { RemoteNode } from "./remote-node.ts";

export interface DirectoryListener {
  changed(): void;
  end(cause: XrceError): void;
}

/** Deep enough that a node which drops out for a moment is seen to. */
const QOS: Qos = { reliability: "reliable", durability: "transient-local", history: "keep-last", depth: 64 };

/** Follows the agent's list of nodes, for all of one client's `RemoteNode`s. */
export class Directory {
  nodes: readonly NodeInfo[] = [];
  readonly listeners = new Set<DirectoryListener>();

  private constructor(
    readonly participant: Participant,
    readonly requesters: Requesters,
  ) {}

  /** Resolves with the first list. */
  static load(participant: Participant, requesters: Requesters): Promise<Directory> {
    const directory = new Directory(participant, requesters);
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

  async open<D>(name: string, options: WaitOptions): Promise<RemoteNode<D>> {
    // A list with the node may be on its way, and arrives before the reply to any request.
    if (!this.find(name)) await this.requesters.forAgent(NODES).call(NO_BYTES, options).catch(ignore);
    const info = this.find(name);
    if (info) return new RemoteNode(this, info);
    const known = this.nodes.map((node) => node.name).join(", ") || "none";
    throw new XrceError("NOT_FOUND", `the agent has no node named ${name}; it has ${known}`);
  }

  #update(sample: Uint8Array): boolean {
    let nodes;
    try {
      nodes = decodeCbor(sample);
    } catch {
      return false;
    }
    if (!Array.isArray(nodes)) return false;
    this.nodes = nodes;
    for (const listener of [...this.listeners]) listener.changed();
    return true;
  }
}
