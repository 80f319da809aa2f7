import { usageError } from "../../files/errors.ts";
import { readCertificates } from "../../files/pem-file.ts";
import { SECURITY_MODES, type SecurityMode } from "../../opcua/security.ts";
import { LOOPBACK_HOST, type ServerAddress } from "../../settings/address.ts";
import { choice, fileContent, list, path, text } from "../../settings/kinds.ts";
import type { SettingsTable } from "../../settings/setting.ts";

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

/** @internal */
export const OPCUA_ADDRESS: ServerAddress = { host: LOOPBACK_HOST, port: 4840 };

/**
 * `serverSection` adds the host and the port to these.
 * @internal
 */
export const OPCUA_SETTINGS: SettingsTable<Omit<OpcuaOptions, keyof ServerAddress>> = {
  nodes: { kind: list(text()), fileRefuses: "empty", defaultText: "all", help: "The nodes to show" },
  security: {
    kind: list(choice(SECURITY_MODES)),
    fileRefuses: "empty",
    refusesNull: true,
    default: SECURITY_MODES,
    defaultText: "all",
    help: "The kinds of endpoint to offer",
    check(modes, place) {
      if (modes.length === 0) throw usageError(`${place()} must list some of ${SECURITY_MODES.join(", ")}`);
    },
  },
  certificates: {
    kind: path(),
    defaultText: "~/.local/state/xrce/opcua",
    help: "A folder for the agent's certificate and those that it trusts",
  },
  ca: {
    kind: fileContent(readCertificates),
    help: "A PEM file with the authorities whose user certificates log in",
  },
};
