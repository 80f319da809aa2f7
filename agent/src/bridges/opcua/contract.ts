/** What the agent's thread and the server's thread ask of each other. */
import type { Principal } from "../../access/index.ts";
import type { News } from "../../opcua/outbox.ts";
import type { OpcuaOptions } from "./options.ts";

/** The source whose news is the list of nodes, in CBOR. The server numbers the others as it follows them. */
export const LIST = 0;

export interface ServerSettings extends Required<Omit<OpcuaOptions, "nodes" | "ca">> {
  readonly name: string;
  readonly ca?: string;
}

export interface Login {
  readonly address: string;
  readonly encrypted: boolean;
  /** Without a password, it is from a certificate that has been verified. */
  readonly user?: string;
  readonly password?: string;
}

export interface AgentSide {
  follow(source: number, node: string, path: string): void;
  unfollow(source: number): void;
  /** Takes no rights, since the server shows every value that it carries. */
  read(node: string, path: string, service: "get" | "history"): Promise<unknown[]>;
  call(principal: Principal, node: string, path: string, args: unknown[]): Promise<unknown[]>;
  allows(principal: Principal, action: "call" | "set", node: string, path: string): boolean;
  logIn(login: Login): Promise<Principal>;
  refused(message: string): void;
  unconvertible(node: string, path: string, fault: string): void;
  failed(message: string): void;
}

export interface ServerSide {
  /** Resolves with the port once it listens. */
  start(settings: ServerSettings): Promise<number>;
  hear(batch: News[]): void;
}
