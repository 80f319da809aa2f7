import { randomBytes } from "node:crypto";
import { concat, viewOf } from "@xrce/protocol";
import { Alarm, now } from "@xrce/transports";
import { type Call, CALL_LIFETIME_MS, explainUnserved, type Server } from "../../broker/index.ts";
import type { Reason } from "../../diagnostics.ts";
import type { DdsEndpoint, EndpointEvents } from "./endpoint.ts";
import { type Identity, participantOf } from "./helper/frames.ts";
import type { Mirror } from "./mirrors.ts";
import type { Network } from "./network.ts";
import { isCyclone } from "./peer.ts";
import { createServiceEndpoints, CYCLONE_HEADER_SIZE, type ServiceSpec } from "./service.ts";

/** A client may call the moment that it has a requester, and DDS has yet to introduce that. */
const DISCOVERY_PATIENCE_MS = 3000;
/**
 * Cyclone never asks for what was written before it heard of the writer, and does not say when that was.
 * The helper's care for newcomers is no help: it sends the first samples at once.
 */
const CYCLONE_INTRODUCTION_MS = 250;
const UNKNOWN_SEQUENCE = -(2 ** 32);

export type OutgoingCall = Omit<Call, "caller">;

interface Pending {
  readonly call: OutgoingCall;
  readonly since: number;
}

/** Makes calls to a server in DDS. Each is sent at most once. */
export class DdsRequester implements Mirror, Server, EndpointEvents {
  readonly attentive = true;
  readonly endpoints: [requests: DdsEndpoint, replies: DdsEndpoint];
  private readonly callerId = randomBytes(8);
  private readonly unsent = new Set<Pending>();
  /** By the sequence number of the request. */
  private readonly sent = new Map<number, Pending>();
  private readonly alarm = new Alarm(() => this.expire());
  private server: "none" | "fast" | "cyclone" | "mixed" = "none";
  private introducedAt = 0;

  constructor(
    network: Network,
    private readonly spec: ServiceSpec,
  ) {
    this.endpoints = createServiceEndpoints(network, spec, "client", this);
  }

  get queued(): number {
    return this.unsent.size;
  }

  serve(call: OutgoingCall): void {
    const pending = { call, since: now() };
    call.onLeft = () => this.unsent.delete(pending);
    this.unsent.add(pending);
    this.alarm.ringBy(pending.since + DISCOVERY_PATIENCE_MS);
    this.drained();
  }

  changed(): void {
    const [requests, replies] = this.endpoints;
    const answering = new Set([...replies.matches].map(participantOf));
    const listening = [...requests.matches];
    const reachable = replies.guid && listening.some((guid) => answering.has(participantOf(guid)));
    const cyclones = listening.filter(isCyclone).length;
    if (cyclones > 0 && this.server === "none") this.introducedAt = now() + CYCLONE_INTRODUCTION_MS;
    if (!reachable) this.server = "none";
    else if (cyclones === 0) this.server = "fast";
    else this.server = cyclones === listening.length ? "cyclone" : "mixed";

    if (replies.matches.size === 0)
      this.failSent(`the server of ${this.spec.service} left, or is out of reach`);
    this.drained();
  }

  interrupted(): void {
    this.failSent("the DDS bridge was interrupted, and the call may or may not have run");
  }

  drained(): void {
    const [requests] = this.endpoints;
    if (now() < this.introducedAt) return this.alarm.ringBy(this.introducedAt);
    for (const pending of this.unsent) {
      if (this.server === "none" || !requests.hasRoom) return;
      this.unsent.delete(pending);
      if (this.server !== "mixed") this.send(pending);
      else
        this.fail(
          pending,
          "refused",
          `both Fast DDS and Cyclone DDS serve ${this.spec.service}, and one would misread the request; stop one`,
        );
    }
  }

  sample(reply: Uint8Array, { guid }: Identity, related: Identity): void {
    if (!isCyclone(guid)) {
      if (this.endpoints.some((own) => own.guid === related.guid)) this.take(related.sequence)?.reply(reply);
    } else if (reply.length < CYCLONE_HEADER_SIZE) {
      this.spec.ledger.drop(
        "malformed",
        () => "skipped a reply from Cyclone DDS that lacks rmw_cyclonedds' header",
      );
    } else if (this.callerId.equals(reply.subarray(0, this.callerId.length))) {
      const sequence = new DataView(reply.buffer, reply.byteOffset).getBigInt64(this.callerId.length, true);
      this.take(Number(sequence))?.reply(viewOf(reply, CYCLONE_HEADER_SIZE));
    }
  }

  close(): void {
    for (const endpoint of this.endpoints) endpoint.close();
    for (const { call } of [...this.unsent, ...this.sent.values()])
      call.fail("the way to its server has closed");
    this.alarm.cancel();
  }

  private send(pending: Pending): void {
    const [requests, replies] = this.endpoints;
    const { call } = pending;
    const sequence = requests.written + 1;
    if (this.server === "cyclone") {
      const header = Buffer.alloc(CYCLONE_HEADER_SIZE, this.callerId);
      header.writeBigInt64LE(BigInt(sequence), this.callerId.length);
      requests.write(concat(header, call.request));
    } else {
      // Told of the reader, rmw_fastrtps does not reply before it has met that.
      requests.write(call.request, { guid: replies.guid!, sequence: UNKNOWN_SEQUENCE });
    }
    this.sent.set(sequence, pending);
    call.onLeft = () => this.sent.delete(sequence);
  }

  private take(sequence: number): OutgoingCall | undefined {
    const pending = this.sent.get(sequence);
    this.sent.delete(sequence);
    return pending?.call;
  }

  private failSent(cause: string): void {
    for (const sequence of this.sent.keys()) this.take(sequence)!.fail(cause);
  }

  private fail({ call }: Pending, reason: Reason, cause: string): void {
    this.spec.ledger.drop(reason, () => cause);
    call.fail(cause, reason === "no-replier");
  }

  private expire(): void {
    this.drained();
    for (const pending of this.unsent) {
      // Behind a server that is merely busy, a call waits as long as for its reply.
      const patience = this.server === "none" ? DISCOVERY_PATIENCE_MS : CALL_LIFETIME_MS;
      if (now() < pending.since + patience) {
        this.alarm.ringBy(Math.min(pending.since + patience, now() + DISCOVERY_PATIENCE_MS));
        break;
      }
      this.unsent.delete(pending);
      if (this.endpoints[0].helperIsDown)
        this.fail(pending, "bridge-down", "the DDS bridge is down; see `xrce status`");
      else this.fail(pending, "no-replier", explainUnserved(this.spec));
    }
    for (const [sequence, pending] of this.sent) {
      if (now() < pending.since + CALL_LIFETIME_MS)
        return this.alarm.ringBy(pending.since + CALL_LIFETIME_MS);
      this.sent.delete(sequence);
      this.fail(pending, "call-expired", `a call went unanswered for ${CALL_LIFETIME_MS / 60_000} minutes`);
    }
  }
}
