import type { Bridge, BridgeHost } from "./bridge.ts";
import type { MqttOptions } from "./mqtt/options.ts";
import type { OpcuaOptions } from "./opcua/options.ts";

export type { Bridge, BridgeHost, MqttOptions, OpcuaOptions };

export interface BridgeOptions {
  /** Publishes nodes to an MQTT broker, and maps chosen topics both ways. */
  readonly mqtt?: MqttOptions;
  /** Serves nodes over OPC UA. It needs the package `node-opcua`. */
  readonly opcua?: OpcuaOptions;
}

/** Yields each bridge once it runs. One that is not asked for is not even loaded. */
export async function* startBridges(host: BridgeHost, { mqtt, opcua }: BridgeOptions): AsyncIterable<Bridge> {
  if (mqtt) yield (await import("./mqtt/index.ts")).startMqtt(host, mqtt);
  if (opcua) yield (await import("./opcua/index.ts")).startOpcua(host, opcua);
}
