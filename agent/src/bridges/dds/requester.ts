import { randomBytes } from "node:crypto";
import { Alarm, now } from "@xrce/common";
import { concat, viewOf } from "@xrce/protocol";
import { type Call, explainUnserved, isDurable, type Server } from "../../broker/index.ts";
import { publicNameOf } from "../../ros/names.ts";
import type { Reason } from "../../status/diagnostics.ts";
import type { DdsEndpoint, EndpointEvents } from "./endpoint.ts";
import { type Guid, type Identity, participantOf } from "./helper/frames.ts";
import type { Mirror } from "./mirrors.ts";
import type { Network } from "./network.ts";
import { isCyclone } from "./peer.ts";
import { createServiceEndpoints, CYCLONE_HEADER_SIZE, type ServiceSpec } from "./service.ts";

/** A client may call the moment that it has a requester, and DDS has yet to introduce that. */
const DISCOVERY_PATIENCE_MS = 3000;
/**
 * Fast DDS misses Cyclone's goodbyes, so after a server's restart its old reader stays matched for a while, and
 * never acknowledges. Only where several readers are matched does a call therefore go out after this long regardless.
 */
const STALE_READER_PATIENCE_MS = 500;
const UNKNOWN_SEQUENCE = -(2 ** 32);

export type OutgoingCall = Omit<Call, "caller">;

interface Pending {
  readonly call: OutgoingCall;
  readonly since: number;
}

/** Makes calls to a server in DDS. Each is sent at most once. */
export class DdsRequester implements Mirror, Server, EndpointEvents {
  readonly ready = true;
  readonly endpoints: [requests: DdsEndpoint, replies: DdsEndpoint];
  readonly #spec: ServiceSpec;
  readonly #callerId = randomBytes(8);
  readonly #unsent = new Set<Pending>();
  /** By the sequence number of the request. */
  readonly #sent = new Map<number, Pending>();
  readonly #alarm = new Alarm(() => this.#expire());
  #server: "none" | "fast" | "cyclone" | "mixed" = "none";
  /** The Cyclone readers that have been sent an introduction. */
  #introduced = new Set<Guid>();
  /** Set until they have acknowledged it: its sequence number, and when it was written. */
  #introduction: { readonly sequence: number; readonly since: number } | undefined;

  constructor(network: Network, spec: ServiceSpec) {
    this.#spec = spec;
    this.endpoints = createServiceEndpoints(network, spec, "client", this);
  }

  get queued(): number {
    return this.#unsent.size;
  }

  serve(call: OutgoingCall): void {
    const pending = { call, since: now() };
    call.onLeft = () => this.#unsent.delete(pending);
    this.#unsent.add(pending);
    this.#alarm.ringBy(pending.since + DISCOVERY_PATIENCE_MS);
    this.drained();
  }

  changed(): void {
    const [requests, replies] = this.endpoints;
    const answering = new Set([...replies.matches].map(participantOf));
    const listening = [...requests.matches];
    const reachable = replies.guid && listening.some((guid) => answering.has(participantOf(guid)));
    const cyclones = listening.filter(isCyclone).length;
    if (!reachable) this.#server = "none";
    else if (cyclones === 0) this.#server = "fast";
    else this.#server = cyclones === listening.length ? "cyclone" : "mixed";
    if (this.#server === "cyclone" && listening.some((guid) => !this.#introduced.has(guid)))
      this.#introduce();
    if (cyclones === 0) [this.#introduced, this.#introduction] = [new Set(), undefined];
    if (this.#server === "none" && this.#unsent.size > 0) this.#alarm.ringBy(now());

    if (replies.matches.size === 0)
      this.#failSent(`the server of ${publicNameOf(this.#spec)} left, or is out of reach`);
    this.drained();
  }

  interrupted(): void {
    this.#failSent("the DDS bridge was interrupted, and the call may or may not have run");
  }

  drained(): void {
    const [requests] = this.endpoints;
    if (this.#awaitsIntroduction()) return;
    for (const pending of this.#unsent) {
      if (this.#server === "none" || !requests.hasRoom) return;
      this.#unsent.delete(pending);
      if (this.#server !== "mixed") this.#send(pending);
      else
        this.#fail(
          pending,
          "refused",
          `both Fast DDS and Cyclone DDS serve ${publicNameOf(this.#spec)}, and one would misread the request; stop one`,
        );
    }
  }

  confirmed(count: number): void {
    if (count >= (this.#introduction?.sequence ?? 0)) this.#introduction = undefined;
    this.drained();
  }

  sample(reply: Uint8Array, { guid }: Identity, related: Identity): void {
    if (!isCyclone(guid)) {
      if (this.endpoints.some((own) => own.guid === related.guid)) this.#take(related.sequence)?.reply(reply);
    } else if (reply.length < CYCLONE_HEADER_SIZE) {
      this.#spec.ledger.drop(
        "malformed",
        () => "skipped a reply from Cyclone DDS that lacks rmw_cyclonedds' header",
      );
    } else if (this.#callerId.equals(reply.subarray(0, this.#callerId.length))) {
      const sequence = new DataView(reply.buffer, reply.byteOffset).getBigInt64(this.#callerId.length, true);
      this.#take(Number(sequence))?.reply(viewOf(reply, CYCLONE_HEADER_SIZE));
    }
  }

  close(): void {
    for (const endpoint of this.endpoints) endpoint.close();
    for (const { call } of [...this.#unsent, ...this.#sent.values()])
      call.fail("the way to its server has closed");
    this.#alarm.cancel();
  }

  /**
   * A Cyclone reader starts after the last sample that the first HEARTBEAT it sees has announced. It acknowledges
   * all before that, though it has never had them, and it may hear of us well after we have heard of it. So an
   * empty sample goes first. Once that is acknowledged, the reader has started, and it misses no request.
   */
  #introduce(): void {
    const [requests] = this.endpoints;
    requests.writeNothing();
    requests.confirm();
    this.#introduced = new Set(requests.matches);
    this.#introduction = { sequence: requests.written, since: now() };
  }

  #awaitsIntroduction(): boolean {
    if (!this.#introduction) return false;
    if (this.endpoints[0].matches.size <= 1) return true;
    const deadline = this.#introduction.since + STALE_READER_PATIENCE_MS;
    if (now() < deadline) this.#alarm.ringBy(deadline);
    else this.#introduction = undefined;
    return this.#introduction !== undefined;
  }

  #send(pending: Pending): void {
    const [requests, replies] = this.endpoints;
    const { call } = pending;
    const sequence = requests.written + 1;
    if (this.#server === "cyclone") {
      const header = Buffer.alloc(CYCLONE_HEADER_SIZE, this.#callerId);
      header.writeBigInt64LE(BigInt(sequence), this.#callerId.length);
      requests.write(concat(header, call.request));
    } else {
      // Told of the reader, rmw_fastrtps does not reply before it has met that.
      requests.write(call.request, { guid: replies.guid!, sequence: UNKNOWN_SEQUENCE });
    }
    // A durable writer would otherwise hand the request to the next server too.
    if (isDurable(requests.qos)) requests.confirm();
    this.#sent.set(sequence, pending);
    call.onLeft = () => this.#sent.delete(sequence);
  }

  #take(sequence: number): OutgoingCall | undefined {
    const pending = this.#sent.get(sequence);
    this.#sent.delete(sequence);
    return pending?.call;
  }

  #failSent(cause: string): void {
    for (const sequence of this.#sent.keys()) this.#take(sequence)!.fail(cause);
  }

  #fail({ call }: Pending, reason: Reason, cause: string): void {
    this.#spec.ledger.drop(reason, () => cause);
    call.fail(cause, reason === "no-replier");
  }

  /** A call waits for a server to be found only briefly. Once there is one, it waits as long as its caller does. */
  #expire(): void {
    this.drained();
    if (this.#server !== "none") return;
    for (const pending of this.#unsent) {
      const deadline = pending.since + DISCOVERY_PATIENCE_MS;
      if (now() < deadline) return this.#alarm.ringBy(deadline);
      this.#unsent.delete(pending);
      if (this.endpoints[0].helperIsDown)
        this.#fail(pending, "bridge-down", "the DDS bridge is down; see `xrce status`");
      else
        this.#fail(
          pending,
          "no-replier",
          explainUnserved({ name: publicNameOf(this.#spec), domain: this.#spec.domain }),
        );
    }
  }
}
