import { messageOf } from "@xrce/protocol";
import { type Endpoint, latestOnly, type Writer } from "../../broker/index.ts";
import type { Ledger } from "../../status/diagnostics.ts";
import type { BridgeHost } from "../bridge.ts";
import type { Connection } from "./connection.ts";
import { DEFAULTS, type MqttOptions, type MqttQos } from "./options.ts";
import type { Message, Outbox } from "./outbox.ts";
import { type Converter, converterFor } from "./payloads.ts";

/** One XRCE topic that an MQTT topic feeds. */
interface Inlet {
  readonly writer: Writer;
  readonly converter: Converter;
  readonly qos: MqttQos;
  /** Why the access rules keep the present broker out. */
  objection?: string;
}

/**
 * The XRCE topics that are mapped to MQTT topics. Nothing goes back to where it came from: all these
 * endpoints have one origin, and no subscription takes what the bridge itself publishes.
 */
export class MappedTopics {
  readonly #host: BridgeHost;
  readonly #outbox: Outbox;
  /** By MQTT topic. */
  readonly #inlets = new Map<string, Inlet[]>();
  readonly #published = new Set<string>();
  readonly #retained = new Set<string>();
  readonly #members: { close(): void }[] = [];

  constructor(host: BridgeHost, options: MqttOptions, outbox: Outbox, ledger: Ledger) {
    this.#host = host;
    this.#outbox = outbox;
    for (const [name, topic] of Object.entries(options.topics ?? {})) {
      const { to, from, domain = host.domain, qos = options.qos ?? DEFAULTS.qos, retain = false } = topic;
      const converter = converterFor(topic.type, host.limits.cborDepth);
      const endpoint = (): Endpoint => ({
        domain,
        topic: name,
        typeName: converter.typeName,
        // Durable, so that a board that starts late has a retained message.
        qos: latestOnly(true),
        ledger: ledger.about(name),
        origin: this,
        bridged: true,
      });
      if (to !== undefined) this.#addOutlet(endpoint(), converter, { topic: to, qos, retain });
      if (from === undefined) continue;
      const writer = host.broker.createWriter(endpoint());
      this.#members.push(writer);
      this.#inlets.set(from, [...(this.#inlets.get(from) ?? []), { writer, converter, qos }]);
    }
  }

  subscribe(connection: Connection): void {
    const { access } = this.#host;
    // MQTT does not say who sent a message, so it counts as an anonymous client's at the broker's address.
    const principal = { address: connection.address };
    connection.onMessage = (topic, payload) => {
      for (const inlet of this.#inlets.get(topic) ?? []) this.#take(inlet, topic, payload);
    };
    for (const [topic, inlets] of this.#inlets) {
      const refuse = (cause: string): void => {
        for (const { writer } of inlets)
          writer.endpoint.ledger.refuse("refused", `takes nothing from the MQTT topic ${topic}: ${cause}`);
      };
      for (const inlet of inlets) {
        inlet.objection =
          access.objection(principal, "connect", "") ??
          access.objection(principal, "publish", inlet.writer.endpoint.topic);
      }
      // Its messages would come under another name, and MQTT forbids no-local on it.
      if (topic.startsWith("$share/")) {
        refuse("shared subscriptions are not supported; name the topic itself");
        continue;
      }
      if (this.#published.has(topic) && !connection.hasNoLocal) {
        refuse("an MQTT 3.1.1 broker would echo what the bridge publishes there; use two topics, or MQTT 5");
        continue;
      }
      const qos = Math.max(...inlets.map(({ qos }) => qos)) as MqttQos;
      // No-local does not cover retained messages, so ours would come back after each reconnection.
      connection.subscribe(topic, { qos, retained: !this.#retained.has(topic) }, (refusal) =>
        refuse(`the broker refused the subscription (${refusal}); check its access list`),
      );
    }
  }

  close(): void {
    for (const member of this.#members) member.close();
    this.#inlets.clear();
  }

  #addOutlet(
    endpoint: Endpoint,
    converter: Converter,
    { topic, qos, retain }: Pick<Message, "topic" | "qos" | "retain">,
  ): void {
    const { ledger } = endpoint;
    const reader = this.#host.broker.createReader(endpoint);
    this.#members.push(reader);
    this.#published.add(topic);
    if (retain) this.#retained.add(topic);
    reader.sink = {
      accept: (sample) => {
        ledger.read.add(sample.length);
        try {
          this.#outbox.send({ topic, payload: converter.toPayload(sample), qos, retain, ledger });
        } catch (error) {
          ledger.drop(
            "unconvertible",
            () => `cannot publish a sample on ${topic} as JSON: ${messageOf(error)}`,
          );
        }
        return true;
      },
    };
    reader.drainAll();
  }

  #take({ writer, converter, objection }: Inlet, topic: string, payload: Buffer): void {
    const { ledger } = writer.endpoint;
    const { maxSampleSize } = this.#host;
    const dropped = (cause: string): string => `a message from the MQTT topic ${topic} is dropped: ${cause}`;
    if (objection) return ledger.drop("denied", () => dropped(objection));
    const dropLarge = (): void =>
      ledger.drop("too-large", () => dropped(`it is over ${maxSampleSize} bytes; raise --max-sample-size`));
    if (payload.length > maxSampleSize) return dropLarge();
    let sample;
    try {
      sample = converter.toSample(payload);
    } catch (error) {
      return ledger.drop("unconvertible", () => dropped(messageOf(error)));
    }
    // JSON may leave fields out, so its sample can be the larger.
    if (sample.length > maxSampleSize) return dropLarge();
    ledger.written.add(sample.length);
    writer.write(sample);
  }
}
