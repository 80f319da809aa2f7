import { randomUUID } from "node:crypto";
import type { Steps } from "@xrce/common";
import type { Ledger } from "../../../status/diagnostics.ts";
import type { MqttOutbox } from "../outbox.ts";
import type { Edition } from "./editions.ts";
import { type ConfigurationVersion, describeDataSet } from "./metadata.ts";
import type { DataSetPlan } from "./plan.ts";

/** OPC UA counts a configuration version in seconds since the start of the year 2000. */
const VERSION_EPOCH = Date.UTC(2000, 0);

export type DataSetMessageType = "ua-keyframe" | "ua-deltaframe" | "ua-event";

/** What the writers of one publisher share. */
export interface PublisherContext {
  readonly publisherId: string;
  readonly edition: Edition;
  readonly outbox: MqttOutbox;
  readonly ledger: Ledger;
  /** The publisher's MQTT topic for one kind of message, such as `opcua/json/data/rig` for "data". */
  topicOf(kind: string): string;
}

/** Publishes one data set: its metadata, and the messages that carry its fields. */
export class DataSetWriter {
  readonly dataTopic: string;
  readonly metadataTopic: string;
  readonly ledger: Ledger;
  readonly #context: PublisherContext;
  readonly #version: ConfigurationVersion;
  #sequenceNumber: number;

  /**
   * `key` ends the writer's topics. `previous` is the writer that the data set had before its plan changed: this one
   * continues its sequence numbers, with a higher version.
   */
  constructor(
    context: PublisherContext,
    key: string,
    readonly id: number,
    readonly plan: DataSetPlan,
    previous?: DataSetWriter,
  ) {
    this.#context = context;
    const seconds = Math.floor((Date.now() - VERSION_EPOCH) / 1000);
    const version = Math.max(seconds, previous ? previous.#version.MajorVersion + 1 : 1);
    this.#version = { MajorVersion: version, MinorVersion: version };
    this.#sequenceNumber = previous ? previous.#sequenceNumber : 0;
    this.dataTopic = `${context.topicOf("data")}/${key}`;
    this.metadataTopic = `${context.topicOf("metadata")}/${key}`;
    this.ledger = previous?.ledger ?? context.ledger.about(this.dataTopic);
  }

  /** Publishes the metadata, which must go before any data. */
  *announce(): Steps {
    const { publisherId, edition } = this.#context;
    const { id, plan } = this;
    const MetaData = yield* describeDataSet(edition, plan, this.#version);
    this.#keepMetadata(
      networkMessage("ua-metadata", publisherId, {
        DataSetWriterId: id,
        WriterGroupName: plan.group,
        DataSetWriterName: plan.name,
        Timestamp: new Date(),
        MetaData,
      }),
    );
  }

  /** Sends encoded fields. Add no key to the headers: open62541 refuses a message with one that it does not know. */
  send(messageType: DataSetMessageType, encodedFields: readonly string[]): void {
    const { publisherId, edition, outbox } = this.#context;
    const network = JSON.stringify(headerOf("ua-data", publisherId));
    const dataSet = JSON.stringify({
      DataSetWriterId: this.id,
      SequenceNumber: this.#sequenceNumber,
      MetaDataVersion: this.#version,
      Timestamp: new Date(),
      MessageType: edition.namesFrames ? messageType : undefined,
    });
    // The standard gives the sequence number 32 bits, but open62541 reads only 16.
    this.#sequenceNumber = (this.#sequenceNumber + 1) & 0xffff;
    const text = `${network.slice(0, -1)},"Messages":[${dataSet.slice(0, -1)},"Payload":{${encodedFields.join()}}}]}`;
    const { dataTopic: topic, ledger, plan } = this;
    outbox.send({ topic, payload: Buffer.from(text), qos: plan.qos, retain: false, ledger });
  }

  /** Has the broker drop the retained metadata of a data set that is gone. */
  withdraw(): void {
    this.#keepMetadata(Buffer.alloc(0));
  }

  #keepMetadata(payload: Buffer): void {
    const { metadataTopic: topic, ledger, plan } = this;
    this.#context.outbox.keep({ topic, payload, qos: plan.qos, ledger });
  }
}

export function networkMessage(type: string, publisherId: string, body: object): Buffer {
  return Buffer.from(JSON.stringify({ ...headerOf(type, publisherId), ...body }));
}

function headerOf(type: string, publisherId: string): object {
  return { MessageId: randomUUID(), MessageType: type, PublisherId: publisherId };
}
