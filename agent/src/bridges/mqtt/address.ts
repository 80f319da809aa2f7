const PORTS: Partial<Record<string, number>> = { "mqtt:": 1883, "mqtts:": 8883 };

export const URL_FORM =
  "must be like mqtt://HOST:1883 or mqtts://USER@HOST:8883, with any / ? # % in the user and password percent-encoded";

export interface Address {
  /** Without credentials, and so fit to be shown. */
  readonly url: string;
  readonly host: string;
  readonly port: number;
  readonly secure: boolean;
  readonly user?: string;
  readonly password?: string;
}

/** It gives no reason and lets no error out, since any part of a URL that is wrong may be the password. */
export function parseAddress(text: string): Address | undefined {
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
