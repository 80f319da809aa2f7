import type { DataType } from "@xrce/client";
import type { MessageType } from "@xrce/client/types";

export type MqttQos = 0 | 1 | 2;

/** How a data set is published. What one leaves out, it takes from the bridge. */
export interface MqttPublishing {
  /** The least time between two messages, in milliseconds: 100 by default. With 0, no change is left out. */
  readonly interval?: number;
  /** All fields are sent at least once in this many intervals, changed or not. 10 by default. */
  readonly keyFrameCount?: number;
  /** Between key frames, send only the fields that changed. open62541 misreads such messages. */
  readonly deltaFrames?: boolean;
  /** 1 by default. */
  readonly qos?: MqttQos;
}

/** Chosen variables, or one event. */
export interface MqttDataSet extends MqttPublishing {
  /** Its DataSetWriterId. By default one from 32768 up is made from its name. */
  readonly id?: number;
  /** Its writer group. "default" by default. */
  readonly group?: string;
  /** Such as "pump/overheated". */
  readonly event?: string;
  /** By alias: variables such as "pump/rpm", or fields of the `event`. An event's are all there by default. */
  readonly fields?: Readonly<Record<string, string>>;
}

/** Where an XRCE topic's samples go, or come from, or both. */
export interface MqttTopic {
  /** The MQTT topic on which they are published. */
  readonly to?: string;
  /** The MQTT topic whose messages are written to it. */
  readonly from?: string;
  /** Makes the messages JSON: `cbor`, or one from `types.message()`. Without it they are the samples' bytes. */
  readonly type?: "cbor" | MessageType<unknown> | DataType<unknown>;
  /** The agent's `defaultDomain` by default. */
  readonly domain?: number;
  readonly qos?: MqttQos;
  /** Has the MQTT broker keep the last message for later subscribers. */
  readonly retain?: boolean;
}

export interface MqttOptions extends MqttPublishing {
  /** The broker's: `mqtt://[USER[:PASSWORD]@]HOST[:PORT]`, or `mqtts://` for TLS. */
  readonly url: string;
  /** Of the URL's user, if the URL has none. `$XRCE_MQTT_PASSWORD` by default. */
  readonly password?: string;
  /** PEM text: the authorities to trust in place of the public ones, and a client certificate with its key. */
  readonly tls?: { readonly ca?: string; readonly cert?: string; readonly key?: string };
  /** "xrce-" and the `publisherId` by default. */
  readonly clientId?: string;
  /** The agent's name by default. */
  readonly publisherId?: string;
  /** Where the PubSub topics start. "opcua" by default. */
  readonly prefix?: string;
  /** The edition of OPC UA's JSON. "1.05" by default. */
  readonly encoding?: "1.04" | "1.05";
  /** The nodes whose variables and events are all published. Every node by default. */
  readonly nodes?: readonly string[];
  /** Further data sets, by name. */
  readonly dataSets?: Readonly<Record<string, MqttDataSet>>;
  /** By the name of the XRCE topic. */
  readonly topics?: Readonly<Record<string, MqttTopic>>;
}

/** @internal */
export const DEFAULTS = {
  interval: 100,
  keyFrameCount: 10,
  deltaFrames: false,
  qos: 1,
  prefix: "opcua",
  encoding: "1.05",
  group: "default",
} as const;

/** @internal */
export const RANGES = {
  interval: [0, 86_400_000],
  keyFrameCount: [1, 0xffffffff],
  qos: [0, 2],
  id: [1, 0xffff],
  domain: [0, 0xffff],
} as const;
