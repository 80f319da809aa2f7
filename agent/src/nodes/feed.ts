import { type Field, NODES, type Qos } from "@xrce/protocol";
import type { Broker, Reader, Writer } from "../broker/index.ts";
import type { Ledger } from "../diagnostics.ts";
import { CBOR, CDR, type Encoding, encodingFor } from "./encoding.ts";
import { signatureConflict } from "./signature-pins.ts";
import type { Surroundings } from "./surroundings.ts";

/** Keep-last, so that no reader can ever hold a device back. */
export function nodeQos(durable: boolean): Qos {
  return {
    reliability: "reliable",
    durability: durable ? "transient-local" : "volatile",
    history: "keep-last",
    depth: 1,
  };
}

export interface FeedOptions {
  readonly path: string;
  readonly fields: readonly Field[];
  readonly signature: string;
  /** Makes the topic transient-local: what a reader that comes late is sent first, if anything. */
  current?(): object | undefined;
  readersChanged?(): void;
}

/** The topic of an event or a variable. Each sample is encoded only in the ways that someone reads. */
export class Feed {
  private writers: readonly (readonly [Encoding, Writer])[] = [];
  private readonly callOff: () => void;

  constructor(
    { broker, ledger, nodeName }: Pick<Surroundings, "broker" | "ledger" | "nodeName">,
    private readonly options: FeedOptions,
  ) {
    const topic = `${NODES}/${nodeName}/${options.path}`;
    this.callOff = broker.onFirstReader(topic, () => this.open(broker, topic, ledger.about(topic)));
  }

  get hasReaders(): boolean {
    return this.writers.some(([, writer]) => writer.hasReaders);
  }

  publish(record: object): void {
    let sample: Uint8Array | undefined;
    for (const [encoding, writer] of this.writers) {
      if (writer.hasReaders) writer.write((sample = encoding.encodeRecord(this.options.fields, record)));
    }
    if (sample) this.writers[0][1].endpoint.ledger.written.add(sample.length);
  }

  close(): void {
    this.callOff();
    for (const [, writer] of this.writers) writer.close();
  }

  private open(broker: Broker, topic: string, ledger: Ledger): void {
    const { options } = this;
    const endpoint = {
      domain: 0,
      topic,
      typeName: options.signature,
      qos: nodeQos("current" in options),
      ledger,
    };
    this.writers = [CBOR, CDR].map((encoding) => [
      encoding,
      broker.createWriter(endpoint, {
        accepts: (reader) => encodingFor(reader.endpoint.typeName) === encoding && this.suits(reader),
        retained: () => {
          const record = options.current?.();
          return record ? [encoding.encodeRecord(options.fields, record)] : [];
        },
        readersChanged: () => options.readersChanged?.(),
      }),
    ]);
  }

  private suits(reader: Reader): boolean {
    const conflict = signatureConflict(reader, this.options.signature);
    if (conflict) reader.ledger.refuse("signature-changed", conflict);
    return !conflict;
  }
}
