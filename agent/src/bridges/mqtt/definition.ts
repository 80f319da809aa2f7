import { blaming } from "../../files/errors.ts";
import { list, path, section, text } from "../../settings/kinds.ts";
import type { SettingPlace } from "../../settings/setting.ts";
import type { BridgeDefinition } from "../bridge.ts";
import { MQTT_SETTINGS, type MqttOptions, type MqttTopic } from "./options.ts";

export const MQTT_BRIDGE: BridgeDefinition<MqttOptions> = {
  kind: section<MqttOptions>(MQTT_SETTINGS, {
    switch: { argument: text(), apply: (url: string) => ({ url }) },
    fileOnly: {
      types: {
        kind: list(path()),
        help: "The .msg and .idl files, or folders of them, that topics' types come from",
      },
    },
    // The usual error would quote a URL, and any password in it.
    notAMap: "must be a map, as in { url: mqtt://HOST }",
    async toOptions({ types = [], ...values }, place) {
      const options = values as unknown as MqttOptions;
      return {
        ...options,
        topics: options.topics && (await withTypes(options.topics, types as string[], place)),
      };
    },
  }),
  help: "The bridge to an MQTT broker",
  flag: "--mqtt <url>",
  flagHelp: "publish nodes to an MQTT broker, such as mqtt://127.0.0.1:1883",
  check: async (options, place) => (await import("./check.ts")).checkMqttOptions(options, place),
  start: async (host, options) => (await import("./index.ts")).startMqtt(host, options),
};

/** The file gives the type of a topic by name. This replaces each name by its definition, from the files at `paths`. */
async function withTypes(
  topics: Readonly<Record<string, MqttTopic>>,
  paths: string[],
  place: SettingPlace,
): Promise<Record<string, MqttTopic>> {
  const { loadTypes } = await import("@xrce/client/types");
  const types = await blaming(place("types"), () => loadTypes(...paths));
  const typed = { ...topics };
  for (const [name, topic] of Object.entries(topics)) {
    const typeName = topic.type as string | undefined;
    if (typeName === undefined || typeName === "cbor") continue;
    typed[name] = {
      ...topic,
      type: await blaming(place("topics", name, "type"), () => types.message(typeName)),
    };
  }
  return typed;
}
