/**
 * One connection to an MQTT broker. MQTT.js speaks the protocol and does no more: left to reconnect
 * by itself it would queue without a bound, and give up once a broker refuses it.
 */
import { connect as connectTcp, isIP, type Socket } from "node:net";
import { connect as connectTls } from "node:tls";
import { afterTurn } from "@xrce/common";
import { type IClientOptions, type IConnackPacket, MqttClient } from "mqtt";
import type { Login } from "./login.ts";
import type { MqttQos } from "./options.ts";
import {
  explainDisconnect,
  explainFailure,
  explainHangUp,
  mayBeOlderBroker,
  type Stage,
} from "./problems.ts";

const ANSWER_TIMEOUT_MS = 10_000;
/** For each address of a name. With Node's 250 ms, a broker behind a slow link is never reached. */
const ADDRESS_TIMEOUT_MS = 2000;
/** A silent broker is given up after one and a half times this. */
const KEEPALIVE_S = 20;
const SOCKET_BUFFER_SIZE = 256 * 1024;
/** MQTT 3.1.1 cannot say how many unacknowledged messages a broker takes. This is Mosquitto's default. */
const ASSUMED_WINDOW = 20;
const MAX_WINDOW = 256;
const MESSAGES_PER_TURN = 256;

export interface Publication {
  readonly topic: string;
  readonly payload: Buffer;
  readonly qos: MqttQos;
  readonly retain: boolean;
}

interface LoginWithWill extends Login {
  readonly will?: Publication;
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
  readonly #login: LoginWithWill;
  readonly #socket: Socket;
  readonly #client: MqttClient;
  #cause: string | undefined;
  #stage: Stage = "dialing";
  /** Whether it failed in a way that a broker without MQTT 5 might cause. */
  #mayBeOlder = true;
  #received = 0;

  /** Speaks MQTT 5 if the broker does, and else 3.1.1. Resolves with the cause if neither works. */
  static async open(
    login: LoginWithWill,
    signal: AbortSignal,
    isSecondTry = false,
  ): Promise<Connection | string> {
    const newer = new Connection(login, 5, signal);
    if (await newer.#greet()) return newer;
    if (newer.#stage !== "greeting" || !newer.#mayBeOlder) return newer.ended;
    const older = new Connection(login, 4, signal);
    if (!(await older.#greet())) return older.ended;
    if (newer.#cause !== undefined || isSecondTry) return older;
    // A proxy also hangs up without a word, while its broker is starting. That is there now, so it is asked again.
    await older.end();
    return Connection.open(login, signal, true);
  }

  private constructor(
    login: LoginWithWill,
    readonly version: 4 | 5,
    signal: AbortSignal,
  ) {
    this.#login = login;
    const socket = (this.#socket = dial(login));
    const client = (this.#client = new MqttClient(() => socket, clientOptions(login, version)));
    const abort = (): void => this.#fail("the bridge is closed");
    const onError = (error: Error): void =>
      this.#fail(explainFailure(error, this.#stage), mayBeOlderBroker(error));
    if (signal.aborted) abort();
    signal.addEventListener("abort", abort);
    socket.on("error", onError).on("drain", () => this.onDrain());
    client.on("error", onError).on("message", (topic, payload) => this.onMessage(topic, payload));
    client.on("disconnect", ({ reasonCode }) => this.#fail(explainDisconnect(reasonCode)));
    client.handleMessage = (_, next) => this.#pace(next);
    this.ended = new Promise((resolve) => {
      socket.once("close", () => {
        signal.removeEventListener("abort", abort);
        resolve(this.#cause ?? explainHangUp(this.#stage, login.secure));
      });
    });
  }

  /** Whether a subscription can leave out what this connection publishes. */
  get hasNoLocal(): boolean {
    return this.version === 5;
  }

  /** While true, publishing would only fill memory. `onDrain` is called when that ends. */
  get busy(): boolean {
    return this.#socket.writableNeedDrain || !this.#socket.writable;
  }

  /** `settle` is called once the broker has the message, or has refused it. If the connection ends first, it is not. */
  publish({ topic, payload, qos, retain }: Publication, settle: (refusal?: string) => void): void {
    this.#client.publish(topic, payload, { qos, retain }, (error) => {
      if (!error) return settle();
      const refusal = /^Publish \w+: (.*)/.exec(error.message);
      if (refusal) settle(refusal[1]);
    });
  }

  subscribe(topic: string, { qos, retained }: Subscription, refused: (refusal: string) => void): void {
    this.#client.subscribe(topic, { qos, nl: true, rh: retained ? 0 : 2 }, (error) => {
      const refusal = /^Subscribe error: (.*)/.exec(error?.message ?? "");
      if (refusal) refused(refusal[1]);
    });
  }

  /** Takes leave, so that the broker discards the will. */
  async end(): Promise<void> {
    this.#client.end();
    await this.#inTime(this.ended);
  }

  async #greet(): Promise<boolean> {
    // Not sooner, so that no password is written before the broker's certificate has been checked.
    this.#socket.once(this.#login.secure ? "secureConnect" : "connect", () => {
      this.address = this.#socket.remoteAddress ?? "";
      this.#stage = "greeting";
      this.#socket.setNoDelay(true);
      this.#client.connect();
    });
    const acceptance = new Promise<IConnackPacket>((resolve) => this.#client.once("connect", resolve));
    const answer = await this.#inTime(Promise.race([acceptance, this.ended]));
    if (typeof answer === "string") return false;
    this.#stage = "accepted";
    if (this.version === 5)
      this.window = Math.min(answer.properties?.receiveMaximum || MAX_WINDOW, MAX_WINDOW);
    return true;
  }

  /** Ends the connection if `answer` is late. `answer` must then resolve. */
  #inTime<T>(answer: Promise<T>): Promise<T> {
    const silence = `the broker did not answer in ${ANSWER_TIMEOUT_MS / 1000} s; check the address and any firewall`;
    const timer = setTimeout(() => this.#fail(silence), ANSWER_TIMEOUT_MS);
    return answer.finally(() => clearTimeout(timer));
  }

  /** MQTT.js would handle all that the socket has in one turn. It reads no more until `next` is called. */
  #pace(next: () => void): void {
    if (++this.#received % MESSAGES_PER_TURN !== 0) return next();
    afterTurn(() => {
      // Once ended, MQTT.js has closed its stores, and would throw at the next message of QoS 2.
      if (!this.#client.disconnected) next();
    });
  }

  #fail(cause: string | undefined, mayBeOlder = false): void {
    if (this.#cause === undefined) this.#mayBeOlder = mayBeOlder;
    this.#cause ??= cause;
    this.#socket.destroy();
  }
}

function dial({ host, port, secure, tls }: Login): Socket {
  const options = {
    host,
    port,
    highWaterMark: SOCKET_BUFFER_SIZE,
    autoSelectFamilyAttemptTimeout: ADDRESS_TIMEOUT_MS,
  };
  if (!secure) return connectTcp(options);
  return connectTls({
    ...tls,
    ...options,
    servername: isIP(host) ? undefined : host,
    rejectUnauthorized: true,
  });
}

function clientOptions(login: LoginWithWill, protocolVersion: 4 | 5): IClientOptions {
  const { clientId, user, password, will, maximumPacketSize } = login;
  return {
    clientId,
    protocolVersion,
    will,
    // With $DEBUG set, the library would print these if they were strings, and its own log prints whole packets.
    // To some brokers, the user's name is the secret.
    username: user && (Buffer.from(user) as unknown as string),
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
