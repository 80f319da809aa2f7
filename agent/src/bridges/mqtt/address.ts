/** The URL of an MQTT broker. */

const PORTS: Partial<Record<string, number>> = { "mqtt:": 1883, "mqtts:": 8883 };

export const URL_FORM =
  "must be like mqtt://HOST:1883 or mqtts://USER@HOST:8883, with any / ? # % in the user and password percent-encoded";

export interface BrokerAddress {
  /** The URL without its credentials, which is safe to show. */
  readonly url: string;
  readonly host: string;
  readonly port: number;
  readonly secure: boolean;
  readonly user?: string;
  readonly password?: string;
}

/** Returns undefined for a wrong URL. It gives no reason, since any part of such a URL may be the password. */
export function parseAddress(text: string): BrokerAddress | undefined {
  try {
    const { protocol, username, password, hostname, port: given, pathname, search, hash } = new URL(text);
    const port = Number(given || PORTS[protocol]);
    if (!PORTS[protocol] || !hostname || !port || pathname.length > 1 || search || hash) return undefined;
    return {
      url: `${protocol}//${hostname}:${port}`,
      host: hostname.replace(/^\[|\]$/g, ""),
      port,
      secure: protocol === "mqtts:",
      user: decodeURIComponent(username) || undefined,
      password: decodeURIComponent(password) || undefined,
    };
  } catch {
    return undefined;
  }
}
