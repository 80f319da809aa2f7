import {
  allocate,
  compact,
  type Data,
  type ObjectId,
  REPLY_PREFIX_SIZE,
  Status,
  writeBigEndian32,
} from "@xrce/protocol";
import { now } from "@xrce/transports";
import { type Broker, type Call, Mailbox, type ServiceEndpoint } from "../broker/index.ts";
import type { Ledger } from "../diagnostics.ts";
import { ITEM_OVERHEAD } from "../quota.ts";
import type { Member, MemberHost } from "./member.ts";

/** A call has closures and entries at both of its ends. */
const CALL_OVERHEAD = 6 * ITEM_OVERHEAD;

/** A client's requester. The request id of each write names the call. */
export class RequesterEntity implements Member {
  readonly role = "requester";
  readonly ledger: Ledger;
  readonly resident = this;
  readonly mailbox: Mailbox;
  private readonly leaveRoster: () => void;
  /** Oldest first. */
  private readonly calls = new Map<number, Call & { readonly since: number }>();

  constructor(
    private readonly host: MemberHost,
    private readonly broker: Broker,
    private readonly id: ObjectId,
    readonly endpoint: ServiceEndpoint,
  ) {
    this.ledger = endpoint.ledger;
    this.mailbox = new Mailbox(this.ledger, host.bytes);
    this.leaveRoster = broker.services.join(this);
  }

  get pending(): number {
    return this.calls.size;
  }

  get unanswered(): Member["unanswered"] {
    const [oldest] = this.calls.values();
    return oldest && { count: this.calls.size, since: oldest.since };
  }

  write({ requestId: callId, data }: Data): void {
    // Ids wrap, and a late reply to the old call must not answer the new one.
    this.leave(callId, false);
    const server = this.broker.services.find(this.endpoint);
    if (typeof server === "string") {
      this.ledger.drop("no-replier", () => server);
      this.reportFailure(callId, Status.unknownReference, server);
    } else if (!this.reserve(data)) {
      const reason = `${this.host.calls.used} calls are in flight already; await some, or see limits.pendingCalls and limits.queuedBytes`;
      this.ledger.drop("over-limit", () => reason);
      this.reportFailure(callId, Status.resources, reason);
    } else {
      server.serve(this.begin(callId, compact(data)));
    }
  }

  cancelCall(callId: number): void {
    this.leave(callId, true);
  }

  dropOldestCall(): void {
    const [oldest] = this.calls.keys();
    this.leave(oldest, true);
    this.ledger.drop(
      "call-expired",
      () =>
        "its oldest unanswered call was given up to make room for a new one; check that its server answers every call",
    );
  }

  forget(): void {
    for (const callId of this.calls.keys()) this.leave(callId, false);
  }

  close(): void {
    this.leaveRoster();
    this.mailbox.clear();
    this.forget();
  }

  private begin(callId: number, request: Uint8Array): Call {
    const end = (): boolean => this.calls.get(callId) === call && this.remove(callId) !== undefined;
    const call: Call & { readonly since: number } = {
      since: now(),
      caller: this.endpoint,
      request,
      reply: (reply) => {
        const { maxSampleSize = Infinity } = this.host.client;
        if (reply.length > maxSampleSize) {
          const cause = `the reply of ${reply.length} bytes is over this client's maxSampleSize of ${maxSampleSize}`;
          this.ledger.drop("too-large", () => cause);
          return call.fail(cause);
        }
        if (!end()) return;
        const sample = allocate(REPLY_PREFIX_SIZE + reply.length);
        writeBigEndian32(sample, 0, (callId << 16) | this.id);
        sample.set(reply, REPLY_PREFIX_SIZE);
        this.mailbox.offer(sample);
      },
      fail: (cause, unserved) => {
        if (end()) this.reportFailure(callId, unserved ? Status.unknownReference : Status.ddsError, cause);
      },
    };
    this.calls.set(callId, call);
    return call;
  }

  private leave(callId: number, cancelled: boolean): void {
    this.remove(callId)?.onLeft?.(cancelled);
  }

  private reserve(request: Uint8Array): boolean {
    const { calls, bytes } = this.host;
    do {
      if (calls.used < calls.limit && bytes.take(request.length + CALL_OVERHEAD)) return calls.take(1);
    } while (this.host.dropStaleCall());
    return false;
  }

  private remove(callId: number): Call | undefined {
    const call = this.calls.get(callId);
    if (!call) return undefined;
    this.calls.delete(callId);
    this.host.calls.give(1);
    this.host.bytes.give(call.request.length + CALL_OVERHEAD);
    return call;
  }

  private reportFailure(requestId: number, status: number, reason: string): void {
    this.host.reportFailedWrite({ requestId, objectId: this.id }, status, reason);
  }
}
