import { randomUUID } from "node:crypto";
import type { Steps } from "@xrce/common";
import type { Ledger } from "../../../status/diagnostics.ts";
import type { Outbox } from "../outbox.ts";
import { describeDataSet, type Version } from "./descriptions.ts";
import type { Edition } from "./editions.ts";
import type { DataSetPlan } from "./plan.ts";

/** A version is the seconds since then. */
const VERSION_EPOCH = Date.UTC(2000, 0);

export type Frame = "ua-keyframe" | "ua-deltaframe" | "ua-event";

/** What the writers of one publisher share. */
export interface Publishing {
  readonly publisherId: string;
  readonly edition: Edition;
  readonly outbox: Outbox;
  readonly ledger: Ledger;
  /** As in `opcua/json/data/rig`. */
  topicOf(kind: string): string;
}

/** Wraps the fields of one data set in messages. */
export class DataSetWriter {
  readonly dataTopic: string;
  readonly metadataTopic: string;
  readonly ledger: Ledger;
  readonly #publishing: Publishing;
  readonly #version: Version;
  #sequenceNumber: number;

  /** It goes on from `previous`, if the data set had other fields before. */
  constructor(
    publishing: Publishing,
    key: string,
    readonly id: number,
    readonly plan: DataSetPlan,
    previous?: DataSetWriter,
  ) {
    this.#publishing = publishing;
    const seconds = Math.floor((Date.now() - VERSION_EPOCH) / 1000);
    const version = Math.max(seconds, previous ? previous.#version.MajorVersion + 1 : 1);
    this.#version = { MajorVersion: version, MinorVersion: version };
    this.#sequenceNumber = previous ? previous.#sequenceNumber : 0;
    this.dataTopic = `${publishing.topicOf("data")}/${key}`;
    this.metadataTopic = `${publishing.topicOf("metadata")}/${key}`;
    this.ledger = previous?.ledger ?? publishing.ledger.about(this.dataTopic);
  }

  /** Publishes the metadata, which must go before any data. */
  *announce(): Steps {
    const { publisherId, edition } = this.#publishing;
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

  /** open62541 refuses a message with a key that it does not know, so this has no others. */
  send(frame: Frame, members: readonly string[]): void {
    const { publisherId, edition, outbox } = this.#publishing;
    const network = JSON.stringify(headerOf("ua-data", publisherId));
    const dataSet = JSON.stringify({
      DataSetWriterId: this.id,
      SequenceNumber: this.#sequenceNumber,
      MetaDataVersion: this.#version,
      Timestamp: new Date(),
      MessageType: edition.namesFrames ? frame : undefined,
    });
    // The standard has 32 bits, but open62541 reads 16.
    this.#sequenceNumber = (this.#sequenceNumber + 1) & 0xffff;
    const text = `${network.slice(0, -1)},"Messages":[${dataSet.slice(0, -1)},"Payload":{${members.join()}}}]}`;
    const { dataTopic: topic, ledger, plan } = this;
    outbox.send({ topic, payload: Buffer.from(text), qos: plan.qos, retain: false, ledger });
  }

  /** Has the broker forget a data set that is gone. */
  withdraw(): void {
    this.#keepMetadata(Buffer.alloc(0));
  }

  #keepMetadata(payload: Buffer): void {
    const { metadataTopic: topic, ledger, plan } = this;
    this.#publishing.outbox.keep({ topic, payload, qos: plan.qos, ledger });
  }
}

export function networkMessage(type: string, publisherId: string, body: object): Buffer {
  return Buffer.from(JSON.stringify({ ...headerOf(type, publisherId), ...body }));
}

function headerOf(type: string, publisherId: string): object {
  return { MessageId: randomUUID(), MessageType: type, PublisherId: publisherId };
}
