import { randomUUID } from "node:crypto";
import { messageOf, NODES, type ValueType } from "@xrce/protocol";
import type { Ledger } from "../../../diagnostics.ts";
import type { NodeView } from "../../node-view.ts";
import type { Outbox } from "../outbox.ts";
import { describeDataSet, type Version } from "./descriptions.ts";
import type { Edition } from "./editions.ts";
import type { DataSetPlan, FieldPlan } from "./plan.ts";
import { BUILT_IN, builtInOf, STATUS } from "./values.ts";

/** A version is the seconds since then. */
const VERSION_EPOCH = Date.UTC(2000, 0);

export type Frame = "ua-keyframe" | "ua-deltaframe" | "ua-event";

/** What the writers of one publisher share. */
export interface Publishing {
  readonly publisherId: string;
  readonly edition: Edition;
  readonly outbox: Outbox;
  readonly view: NodeView;
  readonly ledger: Ledger;
  /** As in `opcua/json/data/rig`. */
  topicOf(kind: string): string;
}

/** Wraps the fields of one data set in messages. */
export class DataSetWriter {
  readonly dataTopic: string;
  readonly metadataTopic: string;
  private readonly version: Version;
  private readonly ledger: Ledger;
  /** By path, for the fields that have had a value which OPC UA cannot hold. */
  private readonly misfits = new Map<string, Ledger>();
  private sequenceNumber: number;

  /** It goes on from `previous`, if the data set had other fields before. */
  constructor(
    private readonly publishing: Publishing,
    key: string,
    readonly id: number,
    readonly plan: DataSetPlan,
    previous?: DataSetWriter,
  ) {
    const { publisherId, edition, outbox } = publishing;
    const seconds = Math.floor((Date.now() - VERSION_EPOCH) / 1000);
    const version = Math.max(seconds, (previous?.version.MajorVersion ?? 0) + 1);
    this.version = { MajorVersion: version, MinorVersion: version };
    this.sequenceNumber = previous?.sequenceNumber ?? 0;
    this.dataTopic = `${publishing.topicOf("data")}/${key}`;
    this.metadataTopic = `${publishing.topicOf("metadata")}/${key}`;
    this.ledger = previous?.ledger ?? publishing.ledger.about(this.dataTopic);

    const payload = networkMessage("ua-metadata", publisherId, {
      DataSetWriterId: id,
      WriterGroupName: plan.group,
      DataSetWriterName: plan.name,
      Timestamp: new Date(),
      MetaData: describeDataSet(edition, plan, this.version),
    });
    outbox.keep({ topic: this.metadataTopic, payload, qos: plan.qos, ledger: this.ledger });
  }

  /** Follows a variable or an event, given as `NODE/PATH`. Returns the function that stops it. */
  follow(path: string, listener: (record: never) => void): () => void {
    const slash = path.indexOf("/");
    return this.publishing.view.follow(path.slice(0, slash), path.slice(slash + 1), listener);
  }

  /**
   * A field as `"alias":value`. Payloads are joined from these, so that a field which has not changed
   * is not encoded again. `encode` is absent while the field has no value yet.
   */
  member({ alias, path, type }: FieldPlan, encode?: (edition: Edition, type: ValueType) => object): string {
    const { edition } = this.publishing;
    const without = (status: number): object =>
      edition.noValue(type ? builtInOf(type) : BUILT_IN.string, status);
    let value;
    try {
      if (!type) value = without(STATUS.badNotFound);
      else value = encode?.(edition, type) ?? without(STATUS.badWaitingForInitialData);
    } catch (error) {
      if (!this.misfits.has(path)) this.misfits.set(path, this.ledger.about(`${NODES}/${path}`));
      this.misfits.get(path)!.drop("unconvertible", () => `is published as bad: ${messageOf(error)}`);
      value = without(STATUS.badEncodingError);
    }
    return `${JSON.stringify(alias)}:${JSON.stringify(value)}`;
  }

  /** open62541 refuses a message with a key that it does not know, so this has no others. */
  send(frame: Frame, members: readonly string[]): void {
    const { publisherId, edition, outbox } = this.publishing;
    const network = JSON.stringify(headerOf("ua-data", publisherId));
    const dataSet = JSON.stringify({
      DataSetWriterId: this.id,
      SequenceNumber: this.sequenceNumber,
      MetaDataVersion: this.version,
      Timestamp: new Date(),
      MessageType: edition.namesFrames ? frame : undefined,
    });
    // The standard has 32 bits, but open62541 reads 16.
    this.sequenceNumber = (this.sequenceNumber + 1) & 0xffff;
    const text = `${network.slice(0, -1)},"Messages":[${dataSet.slice(0, -1)},"Payload":{${members.join()}}}]}`;
    const { dataTopic: topic, ledger, plan } = this;
    outbox.send({ topic, payload: Buffer.from(text), qos: plan.qos, retain: false, ledger });
  }

  /** Has the broker forget a data set that is gone. */
  withdraw(): void {
    const { metadataTopic: topic, ledger, plan } = this;
    this.publishing.outbox.keep({ topic, payload: Buffer.alloc(0), qos: plan.qos, ledger });
  }
}

export function networkMessage(type: string, publisherId: string, body: object): Buffer {
  return Buffer.from(JSON.stringify({ ...headerOf(type, publisherId), ...body }));
}

function headerOf(type: string, publisherId: string): object {
  return { MessageId: randomUUID(), MessageType: type, PublisherId: publisherId };
}
