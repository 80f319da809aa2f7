/** The settings of a server inside the agent, such as the console, which listens on one host and port. */
import { isIPv6 } from "node:net";
import { usageError } from "../files/errors.ts";
import { integer, section, text } from "./kinds.ts";
import type { SectionSwitch, SettingKind, SettingsTable } from "./setting.ts";

export interface ServerAddress {
  readonly host: string;
  readonly port: number;
}

export const LOOPBACK_HOST = "127.0.0.1";
const FORMS = "PORT or HOST:PORT, such as 8890, 0.0.0.0:8890 or [::1]:8890";

/** Written as PORT, which is on loopback, or as HOST:PORT. */
export function address(): SettingKind<ServerAddress> {
  return {
    schema: ({ z }) => z.string().refine(parseAddress, { error: `must be ${FORMS}` }),
    parse(text) {
      const parsed = parseAddress(text);
      if (parsed) return parsed;
      throw usageError(`Give ${FORMS}.`);
    },
    load: (written: string | ServerAddress) =>
      typeof written === "string" ? parseAddress(written)! : written,
  };
}

/**
 * A section whose options have `host` and `port`, besides those in `table`. The file gives both under the key
 * `listen`, and the section's flag takes both as its optional argument.
 */
export function serverSection<T extends Partial<ServerAddress>>(
  usual: ServerAddress,
  table: SettingsTable<Omit<T, keyof ServerAddress>>,
  offFlag?: SectionSwitch<T>["offFlag"],
): SettingKind<T> {
  const hostAndPort: SettingsTable<ServerAddress> = {
    host: { kind: text(), key: false, default: usual.host },
    port: { kind: integer(0, 0xffff), key: false, default: usual.port },
  };
  return section<T>({ ...hostAndPort, ...table } as SettingsTable<T>, {
    fileOnly: { listen: { kind: address(), help: "PORT or HOST:PORT", defaultText: formatAddress(usual) } },
    switch: { argument: address(), apply: (given) => given as Partial<T>, offFlag },
    toOptions: ({ listen = usual, ...values }) => ({ ...values, ...(listen as ServerAddress) }) as T,
  });
}

export function formatAddress({ host, port }: ServerAddress): string {
  return `${host}:${port}`;
}

function parseAddress(text: string): ServerAddress | undefined {
  const [, ipv6, host = ipv6 ?? LOOPBACK_HOST, port] = /^(?:(?:\[(.+)\]|([\w.-]+)):)?(\d+)$/.exec(text) ?? [];
  const valid = Number(port) <= 0xffff && (ipv6 === undefined || isIPv6(ipv6));
  return valid ? { host, port: Number(port) } : undefined;
}
