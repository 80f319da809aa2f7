/** Where the console, the metrics and OPC UA are served. */
import { isIPv6 } from "node:net";

export interface WebAddress {
  readonly host: string;
  readonly port: number;
}

const LOOPBACK = "127.0.0.1";
export const CONSOLE_ADDRESS: WebAddress = { host: LOOPBACK, port: 8890 };
export const METRICS_ADDRESS: WebAddress = { host: LOOPBACK, port: 9464 };
export const OPCUA_ADDRESS: WebAddress = { host: LOOPBACK, port: 4840 };
export const ADDRESS_FORMS = "PORT or HOST:PORT, such as 8890, 0.0.0.0:8890 or [::1]:8890";

/** A port alone is on loopback. */
export function parseWebAddress(text: string): WebAddress | undefined {
  const [, ipv6, host = ipv6 ?? LOOPBACK, port] = /^(?:(?:\[(.+)\]|([\w.-]+)):)?(\d+)$/.exec(text) ?? [];
  const valid = Number(port) <= 0xffff && (ipv6 === undefined || isIPv6(ipv6));
  return valid ? { host, port: Number(port) } : undefined;
}
