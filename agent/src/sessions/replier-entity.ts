import {
  CdrReader,
  CdrWriter,
  compact,
  concat,
  type Data,
  FAILED_REPLY_FORMAT,
  SAMPLE_IDENTITY_SIZE,
  viewOf,
} from "@xrce/protocol";
import { type Broker, type Call, Mailbox, type Server, type ServiceEndpoint } from "../broker/index.ts";
import type { Ledger } from "../diagnostics.ts";
import { publicNameOf } from "../ros-names.ts";
import type { Member, MemberHost } from "./member.ts";

const GUID_SIZE = 16;

/** A client's replier. It sees each call as a sample identity, which it echoes in the reply. */
export class ReplierEntity implements Member, Server {
  readonly role = "replier";
  readonly ledger: Ledger;
  readonly resident = this;
  readonly mailbox: Mailbox;
  private readonly leaveRoster: () => void;
  /** Random, so that a reply meant for an earlier replier with this id matches nothing. */
  private readonly guid = crypto.getRandomValues(new Uint8Array(GUID_SIZE));
  /** By sequence number, oldest first. */
  private readonly calls = new Map<number, Call>();
  /** Set while it is on offer. */
  private withdraw: (() => void) | undefined;
  private sequence = 0;

  constructor(
    private readonly host: MemberHost,
    private readonly broker: Broker,
    readonly endpoint: ServiceEndpoint,
  ) {
    this.ledger = endpoint.ledger;
    this.mailbox = new Mailbox(this.ledger, host.bytes);
    this.leaveRoster = broker.services.join(this);
    this.setWithdrawn(false);
  }

  get attentive(): boolean {
    return this.host.attached && this.mailbox.sink !== undefined;
  }

  serve(call: Call): void {
    const sequence = (this.sequence = (this.sequence + 1) >>> 0);
    const identity = new CdrWriter().bytes(this.guid).u32(0).u32(sequence).finish();
    const sample = compact(concat(identity, call.request));
    this.calls.set(sequence, call);
    call.onLeft = (cancelled) => {
      this.calls.delete(sequence);
      if (cancelled) this.mailbox.withdraw(sample);
    };
    this.mailbox.offer(sample);
  }

  get pending(): number {
    return this.calls.size;
  }

  write({ data, format }: Data): void {
    const call = this.take(data);
    if (!call) {
      this.ledger.drop(
        "unknown-call",
        () => "dropped a reply that nobody awaits: it is late, or its sample identity is wrong",
      );
    } else if (format === FAILED_REPLY_FORMAT) {
      call.fail(new TextDecoder().decode(viewOf(data, SAMPLE_IDENTITY_SIZE)));
    } else {
      call.reply(viewOf(data, SAMPLE_IDENTITY_SIZE));
    }
  }

  forget(): void {
    for (const call of this.calls.values()) call.fail(`the server of ${publicNameOf(this.endpoint)} left`);
    this.calls.clear();
  }

  /** Whoever has called it is told that it has left, and new calls go to another server. */
  setWithdrawn(withdrawn: boolean): void {
    this.withdraw?.();
    this.withdraw = withdrawn ? undefined : this.broker.services.offer(this);
    if (!withdrawn) return;
    this.mailbox.clear();
    this.forget();
  }

  close(): void {
    this.leaveRoster();
    this.setWithdrawn(true);
  }

  private take(reply: Uint8Array): Call | undefined {
    if (reply.length < SAMPLE_IDENTITY_SIZE || this.guid.some((byte, index) => reply[index] !== byte))
      return undefined;
    const sequence = new CdrReader(viewOf(reply, SAMPLE_IDENTITY_SIZE - 4)).u32();
    const call = this.calls.get(sequence);
    this.calls.delete(sequence);
    return call;
  }
}
