import { allocate, type Data, type ObjectId, Status, writeBigEndian32 } from "@xrce/protocol";
import { type Broker, type Call, HARD_BOUND, Mailbox, type ServiceEndpoint } from "../broker/index.ts";
import type { Ledger } from "../diagnostics.ts";
import type { Member, MemberHost } from "./entity.ts";

/** A reply begins with the call id and the requester's object id. */
const REPLY_PREFIX_SIZE = 4;

/** A client's requester. The request id of each write names the call. */
export class RequesterEntity implements Member {
  readonly role = "requester";
  readonly ledger: Ledger;
  readonly mailbox: Mailbox;
  private readonly calls = new Map<number, Call>();

  constructor(
    private readonly host: MemberHost,
    private readonly broker: Broker,
    private readonly id: ObjectId,
    readonly endpoint: ServiceEndpoint,
  ) {
    this.ledger = endpoint.ledger;
    this.mailbox = new Mailbox(this.ledger);
    broker.services.members.add(this);
  }

  get pending(): number {
    return this.calls.size;
  }

  write({ requestId: callId, data }: Data): void {
    // Ids wrap, and a late reply to the old call must not answer the new one.
    this.leave(callId, false);
    const server = this.broker.services.find(this.endpoint);
    if (typeof server === "string") {
      this.ledger.drop("no-replier", () => server);
      this.reportFailure(callId, Status.unknownReference, server);
    } else if (this.calls.size >= HARD_BOUND.samples) {
      const reason = `${this.calls.size} calls are in flight already; await some before making more`;
      this.ledger.drop("queue-full", () => reason);
      this.reportFailure(callId, Status.resources, reason);
    } else {
      server.serve(this.begin(callId, data));
    }
  }

  cancelCall(callId: number): void {
    this.leave(callId, true);
  }

  forget(): void {
    for (const callId of this.calls.keys()) this.leave(callId, false);
  }

  close(): void {
    this.broker.services.members.delete(this);
    this.forget();
  }

  private begin(callId: number, request: Uint8Array): Call {
    const end = (): boolean => this.calls.get(callId) === call && this.calls.delete(callId);
    const call: Call = {
      caller: this.endpoint,
      request,
      reply: (reply) => {
        if (!end()) return;
        const sample = allocate(REPLY_PREFIX_SIZE + reply.length);
        writeBigEndian32(sample, 0, (callId << 16) | this.id);
        sample.set(reply, REPLY_PREFIX_SIZE);
        this.mailbox.offer(sample);
      },
      fail: (cause) => {
        if (end()) this.reportFailure(callId, Status.ddsError, cause);
      },
    };
    this.calls.set(callId, call);
    return call;
  }

  private leave(callId: number, cancelled: boolean): void {
    const call = this.calls.get(callId);
    if (this.calls.delete(callId)) call?.onLeft?.(cancelled);
  }

  private reportFailure(requestId: number, status: number, reason: string): void {
    this.host.reportFailedWrite({ requestId, objectId: this.id }, status, reason);
  }
}
