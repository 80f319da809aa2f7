import type { Bridge, BridgeHost } from "../bridge.ts";
import type { OpcuaOptions } from "./options.ts";

export async function startOpcua(_host: BridgeHost, _options: OpcuaOptions): Promise<Bridge> {
  throw new Error("not written yet");
}
