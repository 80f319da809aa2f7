import { type Data, isReliable, type StreamId } from "@xrce/protocol";
import type { Broker, Endpoint, Writer } from "../broker/index.ts";
import type { Ledger } from "../diagnostics.ts";
import type { Member, MemberHost } from "./member.ts";

/** A client's datawriter. To hold it back is to stop acknowledging the stream that it writes on. */
export class WriterEntity implements Member {
  readonly ledger: Ledger;
  readonly resident: Writer;
  private readonly heldStreams = new Set<StreamId>();

  constructor(
    private readonly host: MemberHost,
    broker: Broker,
    endpoint: Endpoint,
  ) {
    this.ledger = endpoint.ledger;
    this.resident = broker.createWriter(endpoint, { released: () => this.releaseStreams() });
  }

  write({ data }: Data, stream: StreamId): void {
    const canWait = isReliable(stream);
    this.resident.write(data, canWait);
    if (canWait && this.resident.held) {
      this.heldStreams.add(stream);
      this.host.hold(stream, this);
    }
  }

  close(): void {
    this.resident.close();
  }

  private releaseStreams(): void {
    for (const stream of this.heldStreams) this.host.release(stream, this);
    this.heldStreams.clear();
  }
}
