import { type DdsPolicies, type Qos, type ServiceNames, withTopics } from "@xrce/protocol";
import type { Ledger } from "../diagnostics.ts";
import { Meter } from "../meter.ts";
import { publicNameOf } from "../ros-names.ts";
import type { Action } from "./actions.ts";
import type { Border } from "./border.ts";
import type { DdsSettings, RosNode } from "./endpoint.ts";
import { reservedRoot, scoped, typesMatch } from "./names.ts";

/**
 * A call lives as long as its caller waits, which for a ROS action may be hours. But firmware and DDS have no way
 * to say that they have stopped waiting. So once their quota is full, a call of this age gives way to a new one.
 */
export const CALL_GRACE_MS = 5 * 60_000;

/** What the two topics of a service have in DDS, where that is not the default. */
export interface ServiceQos {
  readonly requestQos?: Partial<Qos> & DdsPolicies;
  readonly replyQos?: Partial<Qos> & DdsPolicies;
}

/** One end of a service. */
export interface ServiceEndpoint extends ServiceNames, ServiceQos, DdsSettings {
  readonly domain: number;
  readonly ledger: Ledger;
  readonly node?: RosNode;
  /** Whether the access rules let its owner do this to something, which may have several names. */
  may(action: Action, ...names: string[]): boolean;
  /** Given by a caller that may reach only some of the servers of its name. */
  reaches?(server: ServiceEndpoint): boolean;
}

/** One request. The server ends it with `reply` or `fail`, unless the caller has left first. */
export interface Call {
  /** The same object for every call of one requester. */
  readonly caller: ServiceEndpoint;
  readonly request: Uint8Array;
  reply(reply: Uint8Array): void;
  /** `unserved` says that it turned out to have no server. */
  fail(cause: string, unserved?: boolean): void;
  /** Set by the server. `cancelled` says that the caller wants the work stopped, and has not merely gone. */
  onLeft?: (cancelled: boolean) => void;
}

export interface Server {
  /** Whether it is taking requests at the moment. */
  readonly attentive: boolean;
  serve(call: Call): void;
}

export interface ServiceMember {
  readonly role: "requester" | "replier";
  readonly endpoint: ServiceEndpoint;
  /** Calls that have not been answered. */
  readonly pending: number;
}

type Replier = Server & ServiceMember;

/** Gives each call to exactly one server, so that no request runs twice. */
export class Services {
  /** By domain and name, for reports. */
  readonly rosters = new Map<string, { readonly members: Set<ServiceMember>; readonly departed: Meter }>();
  private readonly offers = new Map<string, readonly Replier[]>();
  private readonly mounted = new Map<string, Server>();

  constructor(private readonly border: Border) {}

  /** Returns the function that takes the member off its roster. */
  join(member: ServiceMember): () => void {
    const { domain, ledger } = member.endpoint;
    const key = scoped(domain, publicNameOf(member.endpoint));
    const roster = this.rosters.get(key) ?? { members: new Set(), departed: new Meter() };
    this.rosters.set(key, roster);
    roster.members.add(member);
    this.border.enter(member);
    return () => {
      this.border.leave(member);
      roster.members.delete(member);
      if (member.role === "requester") roster.departed.absorb(ledger.written);
      if (roster.members.size === 0) this.rosters.delete(key);
    };
  }

  /** Serves every name below a reserved root. */
  mount(root: string, server: Server): void {
    this.mounted.set(root, server);
  }

  /** Returns the function that withdraws the offer. */
  offer(replier: Replier): () => void {
    const keys = keysOf(replier.endpoint);
    for (const key of keys) this.offers.set(key, [replier, ...(this.offers.get(key) ?? [])]);
    return () => {
      for (const key of keys) {
        const others = this.offers.get(key)!.filter((other) => other !== replier);
        if (others.length > 0) this.offers.set(key, others);
        else this.offers.delete(key);
      }
    };
  }

  /** Finds the server for a caller, or says why there is none. The newest wins: an older one may be a ghost. */
  find(caller: ServiceEndpoint): Server | string {
    const mounted = this.mounted.get(reservedRoot(caller.service) ?? "");
    if (mounted) return mounted;
    const permitted = this.repliersFor(caller);
    if (permitted.length === 0) return this.border.outside?.serverFor(caller) ?? explainUnserved(caller);
    const typed = permitted.filter(({ endpoint }) => sameTypes(endpoint, caller));
    if (typed.length === 0) {
      const [served, called] = [permitted[0].endpoint, caller].map(
        (end) => `${end.requestType} -> ${end.replyType}`,
      );
      return `${publicNameOf(caller)} is served as ${served}, but called as ${called}; give both the same types`;
    }
    // A name that fits several services must not choose among them, since each may be another vehicle's.
    const name = publicNameOf(caller);
    const exact = typed.filter(({ endpoint }) => publicNameOf(endpoint) === name);
    const candidates = exact.length > 0 ? exact : typed;
    const names = new Set(candidates.map(({ endpoint }) => publicNameOf(endpoint)));
    if (names.size > 1)
      return `${name} could mean ${[...names].sort().join(" or ")}; call one of them by that name`;
    return candidates.find(({ attentive }) => attentive) ?? candidates[0];
  }

  /** The repliers that a caller's names lead to, and that the access rules let it reach. */
  repliersFor(caller: ServiceEndpoint): Replier[] {
    const named = new Set(keysOf(caller).flatMap((key) => this.offers.get(key) ?? []));
    // One name can lead to a service of another, and the rules for that name must hold too.
    return [...named].filter(
      ({ endpoint }) =>
        sameService(endpoint, caller) &&
        (caller.reaches?.(endpoint) ?? true) &&
        caller.may("call", endpoint.service, publicNameOf(endpoint)) &&
        endpoint.may("serve", caller.service),
    );
  }
}

export function explainUnserved(caller: ServiceNames & { readonly domain: number }): string {
  return `nobody serves ${publicNameOf(caller)} in domain ${caller.domain}; start its server first`;
}

function keysOf(endpoint: ServiceEndpoint): string[] {
  const names = new Set([withTopics(endpoint).requestTopic, publicNameOf(endpoint), endpoint.service]);
  return [...names].map((name) => scoped(endpoint.domain, name));
}

/** DDS goes by the request topic. Whoever names none can also reach, and be reached, by either name of the service. */
function sameService(one: ServiceNames, other: ServiceNames): boolean {
  if (withTopics(one).requestTopic === withTopics(other).requestTopic) return true;
  if (one.requestTopic !== undefined && other.requestTopic !== undefined) return false;
  return one.service === other.service || publicNameOf(one) === publicNameOf(other);
}

function sameTypes(one: ServiceNames, other: ServiceNames): boolean {
  return typesMatch(one.requestType, other.requestType) && typesMatch(one.replyType, other.replyType);
}
