/** The table from which the command's flags and the schema of its configuration file are derived. */
import { AGENT_SETTINGS, type AgentOptions } from "../options.ts";
import { formatAddress, LOOPBACK_HOST, type ServerAddress, serverSection } from "../settings/address.ts";
import { integer } from "../settings/kinds.ts";
import type { SettingKind, SettingsTable } from "../settings/setting.ts";
import { LOG_LEVELS, type LogLevel } from "./logger.ts";
import { type NodeRequest, NODES_SETTING } from "./node-source.ts";
import { DEFAULT_URL } from "./client/route.ts";

export interface CommandSettings extends Omit<AgentOptions, "listen" | "nodes" | "log"> {
  readonly listen: readonly string[];
  readonly nodes: readonly NodeRequest[];
  /** "anywhere" is the default port or, if that is taken, a free one. `false` means that the user turned it off. */
  readonly console?: ServerAddress | "anywhere" | false;
  readonly metrics?: ServerAddress;
  readonly logLevel?: LogLevel;
}

export const CONSOLE_ADDRESS: ServerAddress = { host: LOOPBACK_HOST, port: 8890 };
const METRICS_ADDRESS: ServerAddress = { host: LOOPBACK_HOST, port: 9464 };

/** The file gives a level by name, and the flag by number, as MicroXRCEAgent's does. */
const LOG_LEVEL: SettingKind<LogLevel> = {
  schema: ({ z }) => z.enum(LOG_LEVELS),
  parse: (text) => integer(0, LOG_LEVELS.length - 1).parse!(text),
  load: (written: LogLevel | number) => (typeof written === "number" ? LOG_LEVELS[written] : written),
};

/** The agent's settings, and those that only the command has. */
export const COMMAND_SETTINGS = {
  ...AGENT_SETTINGS,
  listen: {
    ...AGENT_SETTINGS.listen,
    flagHelp: `udp://, tcp://, tls://, ws://, wss://, reverse+tcp://, reverse+tls://, unix:, serial:, can: or pty:; repeatable (default: ${DEFAULT_URL})`,
  },
  nodes: NODES_SETTING,
  console: {
    kind: serverSection<ServerAddress>(
      CONSOLE_ADDRESS,
      {},
      { flag: "--no-console", help: "serve no console, whatever the demo or the configuration would" },
    ),
    help: "The web console",
    flag: "--console [[host:]port]",
    flagHelp: `serve the web console (default: ${formatAddress(CONSOLE_ADDRESS)})`,
  },
  metrics: {
    kind: serverSection<ServerAddress>(METRICS_ADDRESS, {}),
    help: "Prometheus metrics and a health endpoint",
    flag: "--metrics [[host:]port]",
    flagHelp: `serve /metrics and /health (default: ${formatAddress(METRICS_ADDRESS)})`,
  },
  logLevel: { kind: LOG_LEVEL, help: "How much to log", key: "log.level", flag: "-v, --verbose <level>" },
} satisfies SettingsTable<CommandSettings>;
