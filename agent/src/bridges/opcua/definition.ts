import { formatAddress, serverSection } from "../../settings/address.ts";
import type { BridgeDefinition } from "../bridge.ts";
import { OPCUA_ADDRESS, OPCUA_SETTINGS, type OpcuaOptions } from "./options.ts";

export const OPCUA_BRIDGE: BridgeDefinition<OpcuaOptions> = {
  kind: serverSection<OpcuaOptions>(OPCUA_ADDRESS, OPCUA_SETTINGS),
  help: "The OPC UA server",
  flag: "--opcua [[host:]port]",
  flagHelp: `serve nodes over OPC UA (default: ${formatAddress(OPCUA_ADDRESS)})`,
  certificatesLogIn: ({ ca }) => ca !== undefined,
  start: async (host, options) => (await import("./index.ts")).startOpcua(host, options),
};
