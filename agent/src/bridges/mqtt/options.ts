export interface MqttOptions {
  /** The broker's. */
  readonly url: string;
}
