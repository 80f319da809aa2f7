/**
 * One connection to an MQTT broker. MQTT.js speaks the protocol and does no more: left to reconnect
 * by itself it would queue without a bound, and give up once a broker refuses it.
 */
import { connect as connectTcp, isIP, type Socket } from "node:net";
import { connect as connectTls } from "node:tls";
import { type IClientOptions, type IConnackPacket, MqttClient } from "mqtt";
import type { Address } from "./address.ts";
import type { MqttOptions, MqttQos } from "./options.ts";
import {
  explainDisconnect,
  explainFailure,
  explainHangUp,
  isVersionRefusal,
  type Stage,
} from "./problems.ts";

const CONNECT_TIMEOUT_MS = 10_000;
/** A silent broker is given up after one and a half times this. */
const KEEPALIVE_S = 20;
const SOCKET_BUFFER_SIZE = 256 * 1024;
/** MQTT 3.1.1 cannot say how many unacknowledged messages a broker takes. This is Mosquitto's default. */
const ASSUMED_WINDOW = 20;
const MAX_WINDOW = 256;

export interface Publication {
  readonly topic: string;
  readonly payload: Buffer;
  readonly qos: MqttQos;
  readonly retain: boolean;
}

export interface Login extends Address, Pick<MqttOptions, "tls"> {
  readonly clientId: string;
  readonly will?: Publication;
  /** An MQTT 5 broker sends nothing larger. */
  readonly maximumPacketSize: number;
}

export interface Subscription {
  readonly qos: MqttQos;
  /** Whether to be sent what the broker has retained. */
  readonly retained: boolean;
}

export class Connection {
  /** Resolves with the cause, in words. */
  readonly ended: Promise<string>;
  /** The broker's IP address. */
  address = "";
  /** How many messages may await their acknowledgement. MQTT.js ignores what the broker asks for. */
  window = ASSUMED_WINDOW;
  onMessage: (topic: string, payload: Buffer) => void = () => {};
  onDrain: () => void = () => {};
  private readonly socket: Socket;
  private readonly client: MqttClient;
  private cause: string | undefined;
  private stage: Stage = "dialing";
  /** Whether it failed in a way that a broker without MQTT 5 might cause. */
  private mayBeOlder = true;

  /** Speaks MQTT 5 if the broker does, and else 3.1.1. Resolves with the cause if neither works. */
  static async open(login: Login, signal: AbortSignal): Promise<Connection | string> {
    let connection = new Connection(login, 5, signal);
    if (await connection.greet()) return connection;
    if (connection.stage === "greeting" && connection.mayBeOlder) {
      connection = new Connection(login, 4, signal);
      if (await connection.greet()) return connection;
    }
    return connection.ended;
  }

  private constructor(
    private readonly login: Login,
    private readonly version: 4 | 5,
    signal: AbortSignal,
  ) {
    const socket = (this.socket = dial(login));
    const client = (this.client = new MqttClient(() => socket, clientOptions(login, version)));
    const abort = (): void => this.fail("the bridge is closed");
    const onError = (error: Error): void => this.fail(explainFailure(error), isVersionRefusal(error));
    signal.addEventListener("abort", abort);
    socket.on("error", onError).on("drain", () => this.onDrain());
    client.on("error", onError).on("message", (topic, payload) => this.onMessage(topic, payload));
    client.on("disconnect", ({ reasonCode }) => this.fail(explainDisconnect(reasonCode)));
    this.ended = new Promise((resolve) => {
      socket.once("close", () => {
        signal.removeEventListener("abort", abort);
        resolve(this.cause ?? explainHangUp(this.stage, login.secure));
      });
    });
  }

  /** Whether a subscription can leave out what this connection publishes. */
  get hasNoLocal(): boolean {
    return this.version === 5;
  }

  /** While true, publishing would only fill memory. `onDrain` is called when that ends. */
  get busy(): boolean {
    return this.socket.writableNeedDrain || !this.socket.writable;
  }

  /** `settle` is called once the broker has the message, or has refused it. If the connection ends first, it is not. */
  publish({ topic, payload, qos, retain }: Publication, settle: (refusal?: string) => void): void {
    this.client.publish(topic, payload, { qos, retain }, (error) => {
      if (!error) return settle();
      const refusal = /^Publish \w+: (.*)/.exec(error.message);
      if (refusal) settle(refusal[1]);
    });
  }

  subscribe(topic: string, { qos, retained }: Subscription, refused: (refusal: string) => void): void {
    this.client.subscribe(topic, { qos, nl: true, rh: retained ? 0 : 2 }, (error) => {
      const refusal = /^Subscribe error: (.*)/.exec(error?.message ?? "");
      if (refusal) refused(refusal[1]);
    });
  }

  /** Takes leave, so that the broker discards the will. */
  end(): void {
    this.client.end();
  }

  private async greet(): Promise<boolean> {
    const { socket, client } = this;
    const silence = `the broker did not answer in ${CONNECT_TIMEOUT_MS / 1000} s; check the address and any firewall`;
    const timer = setTimeout(() => this.fail(silence), CONNECT_TIMEOUT_MS);
    // Not sooner, so that no password is written before the broker's certificate has been checked.
    socket.once(this.login.secure ? "secureConnect" : "connect", () => {
      this.address = socket.remoteAddress ?? "";
      this.stage = "greeting";
      socket.setNoDelay(true);
      client.connect();
    });
    const acceptance = new Promise<IConnackPacket>((resolve) => client.once("connect", resolve));
    const answer = await Promise.race([acceptance, this.ended]);
    clearTimeout(timer);
    if (typeof answer === "string") return false;
    this.stage = "accepted";
    if (this.version === 5)
      this.window = Math.min(answer.properties?.receiveMaximum || MAX_WINDOW, MAX_WINDOW);
    return true;
  }

  private fail(cause: string | undefined, mayBeOlder = false): void {
    if (this.cause === undefined) this.mayBeOlder = mayBeOlder;
    this.cause ??= cause;
    this.socket.destroy();
  }
}

function dial({ host, port, secure, tls }: Login): Socket {
  const options = { host, port, highWaterMark: SOCKET_BUFFER_SIZE };
  if (!secure) return connectTcp(options);
  return connectTls({
    ...tls,
    ...options,
    servername: isIP(host) ? undefined : host,
    rejectUnauthorized: true,
  });
}

function clientOptions(login: Login, protocolVersion: 4 | 5): IClientOptions {
  const { clientId, user, password, will, maximumPacketSize } = login;
  return {
    clientId,
    protocolVersion,
    will,
    username: user,
    // With $DEBUG set, the library would print a password that is a string, and its own log prints whole packets.
    password: password === undefined ? undefined : Buffer.from(password),
    log() {},
    keepalive: KEEPALIVE_S,
    manualConnect: true,
    reconnectPeriod: 0,
    // The cache is a Buffer for each 16-bit number.
    writeCache: false,
    properties: { maximumPacketSize },
  };
}
