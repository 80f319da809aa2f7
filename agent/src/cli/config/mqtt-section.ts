import { resolve } from "node:path";
import { messageOf } from "@xrce/protocol";
import { z } from "zod";
import {
  DEFAULTS,
  type MqttOptions,
  type MqttQos,
  type MqttTopic,
  RANGES,
} from "../../bridges/mqtt/options.ts";
import { readPasswordFile } from "../../files/text-file.ts";
import { boolean, integer, type Keys } from "../../files/yaml-file.ts";
import { readCertificates, readPrivateKey } from "../pem-file.ts";
import { blaming, usageError } from "../usage.ts";
import { enabled, type SectionContext } from "./section.ts";

const EDITIONS = "must be 1.04 or 1.05";

const text = z.string().optional();
const texts = z.array(z.string()).optional();
const number = (key: keyof typeof RANGES): z.ZodOptional<z.ZodType<number>> =>
  integer(RANGES[key][0], RANGES[key][1]).optional();
const qos = number("qos") as z.ZodOptional<z.ZodType<MqttQos>>;

const publishing = {
  interval: number("interval").describe(
    `The least milliseconds between messages; with 0, no change is left out (default: ${DEFAULTS.interval})`,
  ),
  keyFrameCount: number("keyFrameCount").describe(
    `All fields are sent at least once in this many intervals (default: ${DEFAULTS.keyFrameCount})`,
  ),
  deltaFrames: boolean().optional().describe("Between key frames, send only what changed (default: false)"),
  qos: qos.describe(`MQTT's quality of service (default: ${DEFAULTS.qos})`),
};

const dataSet = z.strictObject({
  fields: z
    .record(z.string(), z.string())
    .optional()
    .describe("By alias: variables such as pump/rpm, or fields of the event"),
  event: text.describe("An event such as pump/overheated, in place of variables"),
  id: number("id").describe("Its DataSetWriterId (default: made from its name)"),
  group: text.describe(`Its writer group (default: ${DEFAULTS.group})`),
  ...publishing,
});

const topicName = z.string().refine((name) => !name.startsWith("/"), {
  error: "would match no ROS topic; write the DDS name, as in rt/imu for /imu",
});

const topic = z.strictObject({
  to: text.describe("The MQTT topic on which its samples are published"),
  from: text.describe("The MQTT topic whose messages are written to it"),
  type: text.describe("cbor, or a type such as sensor_msgs/msg/Imu, for JSON (default: the bytes)"),
  domain: number("domain").describe(
    "The XRCE topic's domain (default: sessions.domain, or else defaultDomain)",
  ),
  qos: qos.describe("MQTT's quality of service (default: the section's)"),
  retain: boolean().optional().describe("Have the broker keep the last message (default: false)"),
});

export const mqtt = z
  .strictObject(
    {
      enabled,
      url: text.describe("The broker: mqtt://[USER@]HOST[:PORT], or mqtts:// for TLS"),
      passwordFile: text.describe("A file with that user's password (default: $XRCE_MQTT_PASSWORD)"),
      tls: z
        .strictObject({
          ca: text.describe("A PEM file with the authorities to trust (default: the public ones)"),
          cert: text.describe("A PEM file with a client certificate"),
          key: text.describe("A PEM file with that certificate's key"),
        })
        .optional()
        .describe("For mqtts://"),
      clientId: text.describe("Names the connection at the broker (default: xrce- and the publisherId)"),
      publisherId: text.describe("Names the agent in PubSub topics and messages (default: its name)"),
      prefix: text.describe(`Where the PubSub topics start (default: ${DEFAULTS.prefix})`),
      // Not an enum, since editors read these as numbers.
      encoding: z
        .union([z.literal("1.04", EDITIONS), z.literal("1.05", EDITIONS)])
        .optional()
        .describe(`The edition of OPC UA's JSON (default: ${DEFAULTS.encoding})`),
      ...publishing,
      nodes: texts.describe("The nodes whose variables and events are all published (default: all)"),
      dataSets: z.record(z.string(), dataSet).optional().describe("Further data sets, by name"),
      topics: z.record(topicName, topic).optional().describe("XRCE topics to map to MQTT topics, by name"),
      types: texts.describe("The .msg and .idl files, or folders of them, that topics' types come from"),
    },
    // The usual complaint would quote a URL, and any password in it.
    {
      error: ({ code }) =>
        code === "invalid_type" ? "must be a map, as in { url: mqtt://HOST }" : undefined,
    },
  )
  .superRefine((section, context) => {
    // Elsewhere an empty key counts as absent. Here that would publish every node.
    if ("nodes" in section && !section.nodes)
      context.addIssue({
        code: "custom",
        path: ["nodes"],
        message: "is empty; fill it in, or write [] for none",
      });
  });

type Section = z.infer<typeof mqtt>;

export async function readMqtt(section: Section, context: SectionContext): Promise<Partial<MqttOptions>> {
  const { enabled: _, passwordFile, tls, topics, types: __, ...plain } = section;

  async function read(
    keys: Keys,
    path: string | undefined,
    reader: (path: string) => Promise<string>,
  ): Promise<string | undefined> {
    return path && blaming(context.place(keys), () => reader(resolve(context.directory, path)));
  }

  const options = {
    ...plain,
    password: await read(["passwordFile"], passwordFile, readPasswordFile),
    tls: tls && {
      ca: await read(["tls", "ca"], tls.ca, readCertificates),
      cert: await read(["tls", "cert"], tls.cert, readCertificates),
      key: await read(["tls", "key"], tls.key, readPrivateKey),
    },
    topics: topics && (await readTopics(section, context)),
  };
  const { checkOptions } = await import("../../bridges/mqtt/check.ts");
  checkOptions(options, (keys) => context.place(keys));
  return options;
}

async function readTopics(
  { topics = {}, types: paths = [] }: Section,
  context: SectionContext,
): Promise<Record<string, MqttTopic>> {
  const { loadTypes } = await import("@xrce/client/types");
  const types = await blaming(context.place(["types"]), () =>
    loadTypes(...paths.map((path) => resolve(context.directory, path))),
  );

  function typeOf(name: string, type: string | undefined): MqttTopic["type"] {
    try {
      return type === undefined || type === "cbor" ? type : types.message(type);
    } catch (error) {
      throw usageError(`${context.place(["topics", name, "type"])}: ${messageOf(error)}`);
    }
  }

  return Object.fromEntries(
    Object.entries(topics).map(([name, topic]) => [name, { ...topic, type: typeOf(name, topic.type) }]),
  );
}
