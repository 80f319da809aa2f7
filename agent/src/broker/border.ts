import type { EndpointStatus } from "@xrce/protocol";
import type { Ledger, Reason } from "../diagnostics.ts";
import type { FlowOf, Meter } from "../meter.ts";
import type { Endpoint } from "./endpoint.ts";
import { Reader } from "./reader.ts";
import type { Server, ServiceEndpoint, ServiceMember } from "./services.ts";
import { Writer } from "./writer.ts";

/** A client's participant, which ROS 2 knows as a node. */
export interface Participant {
  readonly role: "participant";
  readonly endpoint: Pick<Endpoint, "domain" | "node" | "profile" | "ledger">;
}

export type Resident = Participant | Writer | Reader | ServiceMember;

export type Complaint = readonly [ledger: Ledger, reason: Reason, message: string];

export interface Foreigner extends Pick<EndpointStatus, "owner" | "typeName" | "qos"> {
  readonly writing: boolean;
  /** What has come from it. */
  readonly meter: Meter;
}

/** A network in which the broker's members live too, with peers that the broker does not hold. */
export interface Outside {
  /** Returns what to do when it leaves. */
  admit(resident: Resident): (() => void) | undefined;
  /** For a caller that nobody inside serves. */
  serverFor(caller: ServiceEndpoint): Server | undefined;
  foreignersOn(domain: number, topic: string): Foreigner[];
  /** The topics that have foreigners. */
  foreignTopics(): Iterable<{ readonly domain: number; readonly name: string }>;
  /** Why data does not cross, for endpoints that are older than `settledAt`. */
  complaints(settledAt: number): Complaint[];
}

/** Tells the outside, if there is one, who is inside. */
export class Border {
  outside: Outside | undefined;
  private readonly residents = new Map<Resident, (() => void) | undefined>();

  open(outside: Outside): void {
    this.outside = outside;
    for (const resident of this.residents.keys()) this.enter(resident);
  }

  /** Takes a resident out of the outside's sight, or puts it back. Inside, it goes on as before. */
  setWithdrawn(resident: Resident, withdrawn: boolean): void {
    this.leave(resident);
    if (!withdrawn) this.enter(resident);
  }

  enter(resident: Resident): void {
    this.residents.set(resident, this.outside?.admit(resident));
  }

  leave(resident: Resident): void {
    this.residents.get(resident)?.();
    this.residents.delete(resident);
  }
}

/** A reader of this writer alone, under the usual rules of delivery. It is on no topic, so nothing comes round again. */
export function tap(writer: Writer, changes: Pick<Endpoint, "ledger" | "qos">): Reader {
  const reader = new Reader({ ...writer.endpoint, ...changes, origin: undefined }, () => writer.part(reader));
  writer.meet(reader);
  return reader;
}

/** A writer to this reader alone. */
export function inlet(reader: Reader, released: () => void): Writer {
  const qos = { ...reader.endpoint.qos, durability: "volatile" } as const;
  const writer = new Writer({ ...reader.endpoint, qos, origin: undefined }, { released }, () => {});
  writer.meet(reader);
  return writer;
}

export function reportForeigner({ owner, typeName, qos, meter }: Foreigner, flowOf: FlowOf): EndpointStatus {
  return { owner, typeName, qos, flow: flowOf(meter), queued: 0, drops: {} };
}
