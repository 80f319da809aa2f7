import type { Bridge, BridgeHost } from "../bridge.ts";
import type { MqttOptions } from "./options.ts";

export async function startMqtt(_host: BridgeHost, _options: MqttOptions): Promise<Bridge> {
  throw new Error("not written yet");
}
