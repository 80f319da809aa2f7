import { messageOf } from "@xrce/protocol";
import type { Remote } from "../../workers/remote.ts";
import { type AgentSide, LIST } from "./contract.ts";

/** A method, an event or a variable, as the agent names it. */
export interface Place {
  readonly node: string;
  readonly path: string;
}

/** The agent, as the server's thread sees it. */
export class AgentLink {
  readonly #listeners = new Map<number, (record: never) => void>();
  #lastSource = LIST;

  constructor(readonly remote: Remote<AgentSide>) {}

  /** Returns the function that stops it. */
  follow({ node, path }: Place, listener: (record: never) => void): () => void {
    const source = ++this.#lastSource;
    this.#listeners.set(source, listener);
    this.remote.tell("follow", source, node, path);
    return () => {
      this.#listeners.delete(source);
      this.remote.tell("unfollow", source);
    };
  }

  deliver(source: number, record: unknown): void {
    this.#listeners.get(source)?.(record as never);
  }

  /** Reports a value that OPC UA and the node have no common form for. */
  unconvertible({ node, path }: Place, what: string, error: unknown): void {
    this.remote.tell("unconvertible", node, path, `${what} ${messageOf(error)}`);
  }
}
