/**
 * What `xrce.yaml` may hold. Every later release must read what this one does, so keys are only ever
 * added, and a new subject gets a section of its own.
 */
import { z } from "zod";
import { DRIVERS } from "../../drivers/index.ts";
import { boolean, integer } from "../../files/yaml-file.ts";
import { QOS_CHOICES } from "../../sessions/index.ts";
import { DEFAULT_LIMITS, limitRange, type Limits } from "../../settings/limits.ts";
import { LOG_LEVELS } from "../logger.ts";
import { RANGES } from "../ranges.ts";
import {
  ADDRESS_FORMS,
  CONSOLE_ADDRESS,
  METRICS_ADDRESS,
  parseWebAddress,
  type WebAddress,
} from "../web-address.ts";
import { access, tls } from "./access-schema.ts";
import { mqtt } from "./mqtt-section.ts";
import { opcua } from "./opcua-section.ts";
import { enabled } from "./section.ts";

const VERSION = 1;
const NEEDS_SOURCE = 'needs either "driver" or "module", as in { driver: dummy }';

const version = z
  .literal(String(VERSION), {
    error: ({ input }) => {
      if (input === undefined) return `is missing; start the file with "version: ${VERSION}"`;
      return Number(input) >= VERSION + 1
        ? `${Number(input)} is newer than this release, which reads version ${VERSION}; upgrade xrce`
        : `must be ${VERSION}`;
    },
  })
  .describe("The version of this file's format");

const texts = z.array(z.string()).optional();

// Two keys, so that a driver built in later cannot take the name of somebody's package.
const node = z
  .strictObject(
    {
      driver: z.enum(Object.keys(DRIVERS)).optional().describe("A built-in driver"),
      module: z
        .string()
        .optional()
        .describe("Your own node or driver: a path such as ./pump.js, or a package"),
      options: z
        .union([z.string(), z.record(z.string(), z.unknown())])
        .optional()
        .describe("For the driver: the text that --node takes after the colon, or a map"),
    },
    { error: ({ code }) => (code === "invalid_type" ? NEEDS_SOURCE : undefined) },
  )
  .refine(({ driver, module }) => (driver === undefined) !== (module === undefined), {
    error: NEEDS_SOURCE,
  })
  .meta({ oneOf: [{ required: ["driver"] }, { required: ["module"] }] });

const sessions = z.strictObject({
  references: z.string().optional().describe("A file of XML profiles that clients name by reference"),
  domain: integer(...RANGES.domain)
    .optional()
    .describe("The domain of every participant, whichever it asks for"),
  defaultDomain: integer(...RANGES.domain)
    .optional()
    .describe("The domain of participants that ask for domain 255 (default: 0)"),
  maxSampleSize: integer(...RANGES.maxSampleSize)
    .optional()
    .describe("The largest sample to accept, in bytes (default: 16 MiB)"),
  assumedHistory: integer(...RANGES.assumedHistory)
    .optional()
    .describe("How many fragments firmware is sent unprobed (default: 4)"),
  state: z.string().optional().describe("A folder in which the sessions of firmware survive a restart"),
  timeout: integer(...RANGES.sessionTimeout)
    .optional()
    .describe("Milliseconds of silence after which a session is ended (default: never)"),
});

const qos = z
  .strictObject({
    reliability: z.enum(QOS_CHOICES.reliability),
    durability: z.enum(QOS_CHOICES.durability),
    history: z.enum(QOS_CHOICES.history),
    depth: integer(1, 0xffff),
  })
  .partial();

const client = z.strictObject({
  maxSampleRate: integer(...RANGES.maxSampleRate)
    .optional()
    .describe("The most samples a second that it is sent"),
  key: integer(1, 0xffffffff)
    .optional()
    .describe("For a board chosen by address or listener: the key that it goes by"),
  domain: integer(...RANGES.domain)
    .optional()
    .describe("In place of any that it asks for"),
  namespace: z
    .string()
    .optional()
    .describe("Moves its topics, services and ROS node: left turns /imu into /left/imu"),
  exempt: texts.describe("Names that the namespace leaves alone, such as /tf* and /clock"),
  pack: boolean()
    .optional()
    .describe(
      "Send several samples in a message, which micro-ROS cannot take (default: only to our own clients)",
    ),
  remap: z
    .record(z.string(), z.string())
    .optional()
    .describe("New names by old, such as /cmd_vel: /base/cmd_vel"),
  qos: z
    .record(z.string(), qos)
    .optional()
    .describe("Policies by topic or service; * matches within a segment, ** across them"),
});

const dds = z.strictObject({
  enabled,
  nodes: texts.describe("The nodes that other agents may use (default: none)"),
  localhost: boolean()
    .optional()
    .describe("Keep DDS on this machine (default: only with ROS_LOCALHOST_ONLY=1)"),
  helper: z.string().optional().describe("The program that `xrce build-dds --output` made"),
});

const limits = z.strictObject(
  Object.fromEntries(
    Object.entries(DEFAULT_LIMITS).map(([name, usual]) => [
      name,
      integer(...limitRange(name as keyof Limits))
        .optional()
        .describe(`Default: ${usual}`),
    ]),
  ),
);

const discovery = z.strictObject({
  enabled,
  port: integer(...RANGES.discoveryPort)
    .optional()
    .describe("The XRCE discovery port (default: 7400)"),
  interfaces: texts.describe("Names or addresses of the interfaces to answer on (default: all)"),
});

const webServer = ({ host, port }: WebAddress): z.ZodType<{ enabled?: boolean; listen?: string }> =>
  z.strictObject({
    enabled,
    listen: z
      .string()
      .refine(parseWebAddress, { error: `must be ${ADDRESS_FORMS}` })
      .optional()
      .describe(`PORT or HOST:PORT (default: ${host}:${port})`),
  });

const log = z.strictObject({
  level: z.enum(LOG_LEVELS).optional().describe("How much to log"),
});

const file = z
  .strictObject({
    $schema: z.string().optional().describe("For editors; the agent ignores it"),
    version,
    name: z
      .string()
      .optional()
      .describe("Names the agent in discovery and status (default: the host's name)"),
    listen: texts.describe("URLs to listen on, such as udp://127.0.0.1:8888"),
    nodes: z.record(z.string(), node).optional().describe("The devices to hold, by name"),
    access: access.optional().describe("Who may use the agent"),
    tls: tls.optional().describe("For tls://, wss:// and reverse+tls:// listeners"),
    sessions: sessions.optional().describe("How XRCE clients are served"),
    clients: z
      .record(z.string(), client)
      .optional()
      .describe('Settings by client key such as 0xAAAABBBB, by address, by listener, or "*" for all'),
    limits: limits.optional().describe("Past one of these, a request is refused"),
    discovery: discovery.optional().describe("Answer XRCE discovery, and announce the agent by mDNS"),
    console: webServer(CONSOLE_ADDRESS).optional().describe("The web console"),
    metrics: webServer(METRICS_ADDRESS).optional().describe("Prometheus metrics and a health endpoint"),
    dds: dds.optional().describe("The bridge to DDS and ROS 2"),
    mqtt: mqtt.optional().describe("The bridge to an MQTT broker"),
    opcua: opcua.optional().describe("The OPC UA server"),
    log: log.optional().describe("The log on standard error"),
  })
  .meta({ title: "xrce agent configuration" });

/** The version is checked first and alone, since a newer file's other keys prove nothing. */
export const CONFIG = z.looseObject({ version }).pipe(file);

/** The schema for editors. Unlike the agent, they see `8888` as a number and an empty section as null. */
export function jsonSchema(): object {
  return z.toJSONSchema(file, {
    target: "draft-7",
    override({ jsonSchema: schema, path }) {
      const widened: Record<string, unknown> = schema;
      const isSection = path.length > 0 && path.at(-2) === "properties";
      if (schema.const !== undefined) {
        widened.enum = [Number(schema.const), schema.const];
        delete schema.const;
        delete schema.type;
      } else if (schema.type === "string" && !schema.enum) {
        widened.type = ["string", "number", "boolean"];
      } else if (isSection && (schema.type === "object" || schema.type === "array")) {
        widened.type = [schema.type, "null"];
      }
    },
  });
}
