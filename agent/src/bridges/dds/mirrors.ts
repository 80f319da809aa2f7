/** Each writer and reader of the broker has one in DDS, with its own QoS and history. */
import {
  dedicatedReader,
  dedicatedWriter,
  type Endpoint,
  isDurable,
  type Reader,
  type Writer,
} from "../../broker/index.ts";
import type { Ledger } from "../../status/diagnostics.ts";
import type { DdsEndpoint, EndpointEvents, EndpointSpec } from "./endpoint.ts";
import type { Guid, Identity } from "./helper/frames.ts";
import type { Network } from "./network.ts";

const REMEMBERED_WRITERS = 256;

/** Whatever stands in DDS for a member of the broker. */
export interface Mirror {
  readonly endpoints: readonly DdsEndpoint[];
  /** Samples or calls that wait for the helper. */
  readonly queued: number;
  close(): void;
}

export class WriterMirror implements Mirror, EndpointEvents {
  readonly endpoints: [DdsEndpoint];
  readonly #writer: Writer;
  readonly #ledger: Ledger;
  #source: Reader;
  /** Whether the history has reached a reader, which a new DDS writer would give it to a second time. */
  #historyServed = false;

  constructor(network: Network, writer: Writer, ledger: Ledger) {
    this.#writer = writer;
    this.#ledger = ledger;
    this.endpoints = [network.create(specOf(writer.endpoint, true, ledger), this)];
    this.#source = this.#newSource();
    this.drained();
  }

  get queued(): number {
    return this.#source.waiting;
  }

  accept(sample: Uint8Array): boolean {
    const [endpoint] = this.endpoints;
    if (endpoint.isOpen && (endpoint.topic.hasRemoteReaders || isDurable(endpoint.spec.qos)))
      return endpoint.tryWrite(sample);
    // Any other reason for not being open is a finding of its own.
    if (endpoint.helperIsDown)
      this.#ledger.drop("bridge-down", () => "dropped a sample while the helper was being restarted");
    return true;
  }

  opened(): void {
    this.#source.close();
    this.#source = this.#newSource();
    this.drained();
  }

  interrupted(): void {
    const [{ matches, topic }] = this.endpoints;
    this.#historyServed ||= [...matches].some((guid) => topic.theirs.get(guid)?.durability !== "volatile");
    this.drained();
  }

  drained(): void {
    this.#source.drainAll();
  }

  /** What the client was told had arrived is still handed over, room or not. */
  close(): void {
    const [endpoint] = this.endpoints;
    if (endpoint.isOpen) this.#source.sink = { accept: (sample) => (endpoint.write(sample), true) };
    this.drained();
    this.#source.close();
    endpoint.close();
  }

  #newSource(): Reader {
    const { qos } = this.#writer.endpoint;
    // To a reader that is there already, the history would pass for news.
    const premature = [...this.endpoints[0].topic.theirs.values()].some(
      (peer) => !peer.writing && peer.durability === "volatile",
    );
    const source = dedicatedReader(this.#writer, {
      ledger: this.#ledger,
      qos: this.#historyServed || premature ? { ...qos, durability: "volatile" } : qos,
    });
    source.sink = this;
    return source;
  }
}

export class ReaderMirror implements Mirror, EndpointEvents {
  readonly endpoints: [DdsEndpoint];
  readonly queued = 0;
  readonly #inlet: Writer;
  /** A new DDS reader is sent the writers' history again, and must pass over what the old one got. */
  readonly #seen: Map<Guid, number> | undefined;
  #held = false;

  constructor(network: Network, reader: Reader) {
    const { endpoint } = reader;
    this.#seen = isDurable(endpoint.qos) ? new Map() : undefined;
    this.#inlet = dedicatedWriter(reader, () => this.#hold(false));
    this.endpoints = [network.create(specOf(endpoint, false, endpoint.ledger), this)];
  }

  sample(sample: Uint8Array, identity: Identity): void {
    if (this.#seen && !isNew(identity, this.#seen)) return;
    this.#inlet.write(sample, true);
    if (this.#inlet.held && !this.#held) this.#hold(true);
  }

  opened(): void {
    if (this.#held) this.#hold(true);
  }

  close(): void {
    this.endpoints[0].close();
    this.#inlet.close();
  }

  #hold(held: boolean): void {
    this.#held = held;
    this.endpoints[0].hold(held);
  }
}

function specOf(
  { domain, topic, typeName, qos, policies, unapplied }: Endpoint,
  writing: boolean,
  ledger: Ledger,
): EndpointSpec {
  return { domain, topic, typeName, qos, policies, unapplied, writing, ledger };
}

function isNew({ guid, sequence }: Identity, seen: Map<Guid, number>): boolean {
  if (sequence <= (seen.get(guid) ?? 0)) return false;
  seen.delete(guid);
  seen.set(guid, sequence);
  if (seen.size > REMEMBERED_WRITERS) seen.delete(seen.keys().next().value!);
  return true;
}
