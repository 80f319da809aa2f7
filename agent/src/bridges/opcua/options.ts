import type { SecurityMode } from "../../opcua/security.ts";

export interface OpcuaOptions {
  /** 127.0.0.1 by default. */
  readonly host?: string;
  /** 4840 by default. */
  readonly port?: number;
  /** The nodes to show, by name. All by default. */
  readonly nodes?: readonly string[];
  /** The kinds of endpoint to offer. All by default. */
  readonly security?: readonly SecurityMode[];
  /** The folder with the agent's certificate, and those of the applications that it trusts. */
  readonly certificates?: string;
  /** PEM text with the authorities whose user certificates log in, as their common name. */
  readonly ca?: string;
}
