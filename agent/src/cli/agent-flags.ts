/** The flags that `agent` and `demo` share. */
import { suggestion } from "@xrce/common";
import { type Command, InvalidArgumentError, Option } from "commander";
import { DRIVERS } from "../drivers/index.ts";
import { DEFAULT_LIMITS, limitRange, type Limits } from "../settings/limits.ts";
import { LOG_LEVELS, type LogLevel } from "./logger.ts";
import { RANGES } from "./ranges.ts";
import { DEFAULT_URL } from "./client/route.ts";
import { collect, integer, single, usageError } from "./usage.ts";
import {
  ADDRESS_FORMS,
  CONSOLE_ADDRESS,
  METRICS_ADDRESS,
  OPCUA_ADDRESS,
  parseWebAddress,
  type WebAddress,
} from "./web-address.ts";

export interface AgentFlags {
  readonly config?: string;
  readonly name?: string;
  readonly discovery?: number | true;
  readonly discoveryInterface?: string[];
  readonly console?: WebAddress | boolean;
  readonly metrics?: WebAddress | true;
  readonly mqtt?: string;
  readonly opcua?: WebAddress | true;
  readonly listen?: string[];
  readonly node?: string[];
  readonly allow?: string[];
  readonly allowOrigin?: string[];
  readonly refs?: string;
  readonly middleware?: string;
  readonly domain?: number;
  readonly ddsExport?: string[];
  readonly ddsLocalhost?: boolean;
  readonly verbose?: number;
  readonly maxSampleSize?: number;
  readonly assumedHistory?: number;
  readonly state?: string;
  readonly sessionTimeout?: number;
  readonly limit?: Partial<Limits>;
  readonly tlsCert?: string;
  readonly tlsKey?: string;
  readonly tlsCa?: string;
  readonly requireClientCert?: boolean;
  readonly allowPlainCredentials?: boolean;
}

/** Flags of MicroXRCEAgent whose features this agent lacks. */
const ABSENT = {
  "-P, --p2p <port>": "peer-to-peer between agents",
};

export function addAgentFlags(command: Command, defaultLevel: LogLevel): Command {
  command
    .option("-c, --config <file>", "a configuration in YAML or JSON; flags add to it", single)
    .option(
      "--listen <url>",
      `udp://, tcp://, tls://, ws://, wss://, reverse+tcp://, reverse+tls://, unix:, serial:, can: or pty:; repeatable (default: ${DEFAULT_URL})`,
      collect,
    )
    .option(
      "--node <name=driver[:options]>",
      `${Object.keys(DRIVERS).join(", ")} or ./your-module.js; repeatable`,
      collect,
    )
    .option("--allow <cidr>", "addresses besides loopback that may use nodes; repeatable", collect)
    .option("--allow-origin <origin>", "a web origin whose pages may connect; repeatable", collect)
    .option("--tls-cert <file>", "the certificate of TLS listeners, as PEM", single)
    .option("--tls-key <file>", "the key of that certificate", single)
    .option("--tls-ca <file>", "the authorities whose client certificates log in", single)
    .option("--require-client-cert", "TLS listeners turn away clients without such a certificate")
    .option("--allow-plain-credentials", "accept passwords and tokens over links that others can read")
    .option("--state <dir>", "keep the sessions of firmware here, so that they survive a restart", single)
    .option(
      "--session-timeout <ms>",
      "end a session that is silent for this long (default: never)",
      integer(...RANGES.sessionTimeout),
    )
    .option("--limit <name=n>", `${Object.keys(DEFAULT_LIMITS).join(", ")}; repeatable`, limit)
    .option("--name <name>", "names the agent in discovery and status (default: the host's name)", single)
    .option(
      "-d, --discovery [port]",
      "answer XRCE discovery (default port: 7400) and announce by mDNS",
      integer(...RANGES.discoveryPort),
    )
    .option(
      "--discovery-interface <name>",
      "with -d, only this interface, by name or address; repeatable",
      collect,
    )
    .option("--console [[host:]port]", `serve the web console ${byDefault(CONSOLE_ADDRESS)}`, webAddress)
    .option("--no-console", "serve no console, whatever the demo or the configuration would")
    .option("--metrics [[host:]port]", `serve /metrics and /health ${byDefault(METRICS_ADDRESS)}`, webAddress)
    .option("--mqtt <url>", "publish nodes to an MQTT broker, such as mqtt://127.0.0.1:1883", single)
    .option("--opcua [[host:]port]", `serve nodes over OPC UA ${byDefault(OPCUA_ADDRESS)}`, webAddress)
    .option("-r, --refs <file>", "XML profiles that clients name by reference", single)
    .addOption(
      new Option(
        "-m, --middleware <name>",
        "dds or rtps also joins DDS and ROS 2 (default: ced, the embedded broker alone)",
      ).choices(["ced", "dds", "rtps"]),
    )
    .option(
      "--domain <id>",
      "put every client in this domain, whichever it asks for",
      integer(...RANGES.domain),
    )
    .option("--dds-localhost", "with -m dds, keep DDS on this machine, as ROS_LOCALHOST_ONLY=1 does")
    .option("--dds-export <node>", "with -m dds, let other agents use this node; repeatable", collect)
    .option(
      "-v, --verbose <level>",
      `from 0, silent, to 6, all traffic (default: ${LOG_LEVELS.indexOf(defaultLevel)})`,
      integer(0, 6),
    )
    .option(
      "--max-sample-size <bytes>",
      "the largest sample to accept (default: 16 MiB)",
      integer(...RANGES.maxSampleSize),
    )
    .option(
      "--assumed-history <n>",
      "fragments that firmware is sent unprobed (default: 4)",
      integer(...RANGES.assumedHistory),
    );
  for (const [flags, feature] of Object.entries(ABSENT)) {
    const option = new Option(flags).hideHelp();
    command.addOption(option).on(`option:${option.name()}`, () => {
      throw usageError(
        `${flags.replace(/ [<[].*/, "").replace(", ", "/")}: this version lacks ${feature}; leave the flag out`,
      );
    });
  }
  return command;
}

function limit(text: string, earlier: Partial<Limits> = {}): Partial<Limits> {
  const [, name, value = ""] = /^([^=]*)(?:=(.*))?$/s.exec(text)!;
  if (!Object.hasOwn(DEFAULT_LIMITS, name)) {
    throw new InvalidArgumentError(
      `There is no such limit; ${suggestion(name, Object.keys(DEFAULT_LIMITS))}`,
    );
  }
  return { ...earlier, [name]: integer(...limitRange(name as keyof Limits))(value) };
}

function byDefault({ host, port }: WebAddress): string {
  return `(default: ${host}:${port})`;
}

function webAddress(text: string): WebAddress {
  const address = parseWebAddress(text);
  if (address) return address;
  throw new InvalidArgumentError(`Give ${ADDRESS_FORMS}.`);
}
