import type { Bridge, BridgeHost } from "./bridge.ts";
import type { DdsOptions } from "./dds/options.ts";
import type { MqttDataSet, MqttOptions, MqttTopic } from "./mqtt/options.ts";
import type { OpcuaOptions } from "./opcua/options.ts";

export type { Bridge, BridgeHost, DdsOptions, MqttDataSet, MqttOptions, MqttTopic, OpcuaOptions };

export interface BridgeOptions {
  /** Joins clients to DDS, and so to ROS 2. It multicasts, and needs the helper that `xrce build-dds` makes. */
  readonly dds?: DdsOptions;
  /** Publishes nodes to an MQTT broker, and maps chosen topics both ways. */
  readonly mqtt?: MqttOptions;
  /** Serves nodes over OPC UA. It needs the package `node-opcua`. */
  readonly opcua?: OpcuaOptions;
}

/** Yields each bridge once it runs. One that is not asked for is not even loaded. */
export async function* startBridges(
  host: BridgeHost,
  { dds, mqtt, opcua }: BridgeOptions,
): AsyncIterable<Bridge> {
  if (dds) yield (await import("./dds/index.ts")).startDds(host, dds);
  if (mqtt) yield (await import("./mqtt/index.ts")).startMqtt(host, mqtt);
  if (opcua) yield (await import("./opcua/index.ts")).startOpcua(host, opcua);
}
