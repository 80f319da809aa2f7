export interface OpcuaOptions {
  /** 127.0.0.1 by default. */
  readonly host?: string;
  /** 4840 by default. */
  readonly port?: number;
}
