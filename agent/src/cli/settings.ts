/** What an agent is asked to be, by its flags and its configuration file together. */
import type { AgentOptions, DiscoveryOptions } from "../options.ts";
import type { DdsOptions, MqttOptions, OpcuaOptions } from "../bridges/index.ts";
import type { AgentFlags } from "./agent-flags.ts";
import { listenerTls } from "./listener-tls.ts";
import { LOG_LEVELS, type LogLevel } from "./logger.ts";
import { type NodeRequest, parseNodeFlag } from "./node-source.ts";
import { RANGES } from "./ranges.ts";
import { readReferences } from "./references-file.ts";
import { usageError } from "./usage.ts";
import { CONSOLE_ADDRESS, METRICS_ADDRESS, type WebAddress } from "./web-address.ts";

export interface Settings extends Omit<AgentOptions, "listen" | "nodes" | "log"> {
  readonly listen: readonly string[];
  readonly nodes: readonly NodeRequest[];
  readonly logLevel?: LogLevel;
  /** "anywhere" is the default port or, if that is taken, a free one. `false` was asked for, unlike `undefined`. */
  readonly console?: WebAddress | "anywhere" | false;
  readonly metrics?: WebAddress;
}

/** A flag can turn on what the file describes but leaves off. */
export interface Switched<Options> {
  readonly enabled: boolean;
  readonly options: Options;
}

export interface FileSettings extends Omit<
  Settings,
  "discovery" | "console" | "metrics" | "dds" | "mqtt" | "opcua"
> {
  readonly dds?: Switched<DdsOptions>;
  readonly mqtt?: Switched<Partial<MqttOptions>>;
  readonly opcua?: Switched<OpcuaOptions>;
  readonly discovery?: Switched<DiscoveryOptions>;
  readonly console?: Switched<WebAddress>;
  readonly metrics?: Switched<WebAddress>;
}

/** Lists add up, and a flag's single value wins over the file's. `ddsByDefault` applies if neither says whether DDS is on. */
export async function settingsOf(flags: AgentFlags, ddsByDefault = false): Promise<Settings> {
  // Only an agent with a file pays for loading the parser and the schema.
  const file: FileSettings =
    flags.config === undefined
      ? { listen: [], nodes: [], tls: await listenerTls(flags) }
      : await (await import("./config/read.ts")).readConfig(flags.config, flags);
  return {
    name: flags.name ?? file.name,
    discovery: discoveryOf(flags, file.discovery),
    console: addressOf(flags.console, file.console, CONSOLE_ADDRESS),
    metrics: addressOf(flags.metrics, file.metrics, METRICS_ADDRESS) || undefined,
    dds: ddsOf(flags, file.dds ?? { enabled: ddsByDefault, options: {} }),
    mqtt: mqttOf(flags.mqtt, file.mqtt),
    opcua: opcuaOf(flags.opcua, file.opcua),
    listen: union(file.listen, flags.listen),
    nodes: distinct([...file.nodes, ...(flags.node ?? []).map(parseNodeFlag)]),
    allow: union(file.allow, flags.allow),
    allowOrigins: union(file.allowOrigins, flags.allowOrigin),
    tls: file.tls,
    users: file.users,
    rules: file.rules,
    allowPlainCredentials: flags.allowPlainCredentials ?? file.allowPlainCredentials,
    state: flags.state ?? file.state,
    sessionTimeout: flags.sessionTimeout ?? file.sessionTimeout,
    clients: file.clients,
    limits: flags.limit ? { ...file.limits, ...flags.limit } : file.limits,
    references: flags.refs === undefined ? file.references : await readReferences(flags.refs),
    domain: flags.domain ?? file.domain,
    defaultDomain: domainOverride() ?? file.defaultDomain,
    maxSampleSize: flags.maxSampleSize ?? file.maxSampleSize,
    assumedHistory: flags.assumedHistory ?? file.assumedHistory,
    logLevel: flags.verbose === undefined ? file.logLevel : LOG_LEVELS[flags.verbose],
  };
}

function discoveryOf(
  { discovery, discoveryInterface }: AgentFlags,
  file?: Switched<DiscoveryOptions>,
): DiscoveryOptions | undefined {
  if (!discovery && !file?.enabled) {
    if (discoveryInterface) throw usageError("--discovery-interface needs discovery; add -d");
    return undefined;
  }
  const interfaces = union(file?.options.interfaces, discoveryInterface);
  return {
    port: typeof discovery === "number" ? discovery : file?.options.port,
    interfaces: interfaces.length > 0 ? interfaces : undefined,
  };
}

function ddsOf(
  { middleware, ddsExport, ddsLocalhost }: AgentFlags,
  file: Switched<DdsOptions>,
): DdsOptions | undefined {
  if (middleware === undefined ? file.enabled : middleware !== "ced") {
    const localhost = ddsLocalhost ?? file.options.localhost;
    return { ...file.options, localhost, nodes: union(file.options.nodes, ddsExport) };
  }
  if (ddsExport || ddsLocalhost)
    throw usageError(`${ddsExport ? "--dds-export" : "--dds-localhost"} needs the DDS bridge; add -m dds`);
  return undefined;
}

function mqttOf(flag: string | undefined, file?: Switched<Partial<MqttOptions>>): MqttOptions | undefined {
  if (flag === undefined && !file?.enabled) return undefined;
  const url = flag ?? file?.options.url;
  if (url === undefined) throw usageError("the mqtt section names no broker; add its url, or --mqtt URL");
  return { ...file?.options, url };
}

function opcuaOf(
  flag: WebAddress | true | undefined,
  file?: Switched<OpcuaOptions>,
): OpcuaOptions | undefined {
  if (flag === undefined && !file?.enabled) return undefined;
  return { ...file?.options, ...(flag !== true && flag) };
}

function addressOf(
  flag: WebAddress | boolean | undefined,
  file: Switched<WebAddress> | undefined,
  usual: WebAddress,
): WebAddress | false | undefined {
  const wanted = flag ?? file?.enabled;
  return wanted === true ? (file?.options ?? usual) : wanted;
}

function union(first: readonly string[] = [], second: readonly string[] = []): string[] {
  return [...first, ...second.filter((item) => !first.includes(item))];
}

function distinct(nodes: NodeRequest[]): NodeRequest[] {
  const twice = nodes.find((node) => nodes.findLast(({ name }) => name === node.name) !== node);
  if (twice) throw usageError(`${twice.place}: a later --node has this name too; give each its own name`);
  return nodes;
}

function domainOverride(): number | undefined {
  const text = process.env.XRCE_DOMAIN_ID_OVERRIDE;
  if (!text) return undefined;
  const [first, last] = RANGES.domain;
  if (/^\d+$/.test(text) && Number(text) <= last) return Number(text);
  throw usageError(`XRCE_DOMAIN_ID_OVERRIDE must be a domain from ${first} to ${last}, not "${text}"`);
}
