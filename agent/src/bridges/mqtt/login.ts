import { type Address, parseAddress } from "./address.ts";
import { toLevel } from "./names.ts";
import type { MqttOptions } from "./options.ts";

/** The broker drops an oversized message without a word. One within this margin reaches us, and is counted. */
const PACKET_SLACK = 16 * 1024 * 1024;

/** Where the broker is, and who the bridge is to it. */
export interface Login extends Address, Pick<MqttOptions, "tls"> {
  readonly clientId: string;
  /** An MQTT 5 broker sends nothing larger. */
  readonly maximumPacketSize: number;
}

export function loginOf(
  { url, password, tls, clientId }: MqttOptions,
  publisherId: string,
  maxSampleSize: number,
): Login {
  const address = parseAddress(url)!;
  return {
    ...address,
    tls,
    password: address.user && (address.password ?? password ?? (process.env.XRCE_MQTT_PASSWORD || undefined)),
    // The same in every run, so that the broker ends a dead connection, and sends its will, before we say "operational".
    clientId: clientId ?? `xrce-${toLevel(publisherId)}`,
    maximumPacketSize: maxSampleSize + PACKET_SLACK,
  };
}
