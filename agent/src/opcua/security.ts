/** The security settings that the bridge and the driver have in common. */
import { homedir } from "node:os";
import { delimiter, join } from "node:path";

/** OPC UA's None, Sign and SignAndEncrypt, weakest first. */
export const SECURITY_MODES = ["none", "sign", "encrypt"] as const;
export type SecurityMode = (typeof SECURITY_MODES)[number];

/** The default folder for certificates. systemd gives a service `STATE_DIRECTORY`, and often no home. */
export function usualCertificateFolder(): string {
  const { STATE_DIRECTORY, XDG_STATE_HOME } = process.env;
  if (STATE_DIRECTORY) return join(STATE_DIRECTORY.split(delimiter)[0], "opcua");
  return join(XDG_STATE_HOME || join(homedir(), ".local", "state"), "xrce", "opcua");
}
