import { type ServiceNames, withTopics } from "@xrce/protocol";
import type { Ledger } from "../diagnostics.ts";
import { Meter } from "../meter.ts";
import type { Action } from "./actions.ts";
import type { Border } from "./border.ts";
import type { RosNode } from "./endpoint.ts";
import { reservedRoot, scoped, typesMatch } from "./names.ts";

/** Firmware never cancels, so a call that its server passes over is forgotten after this long. */
export const CALL_LIFETIME_MS = 5 * 60_000;

/** One end of a service. */
export interface ServiceEndpoint extends ServiceNames {
  readonly domain: number;
  readonly ledger: Ledger;
  readonly node?: RosNode;
  /** Whether the access rules let its owner do this. */
  may(action: Action, name: string): boolean;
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

interface Offer {
  readonly endpoint: ServiceEndpoint;
  readonly server: Server;
}

/** Gives each call to exactly one server, so that no request runs twice. */
export class Services {
  /** By domain and name, for reports. */
  readonly rosters = new Map<string, { readonly members: Set<ServiceMember>; readonly departed: Meter }>();
  private readonly offers = new Map<string, readonly Offer[]>();
  private readonly mounted = new Map<string, Server>();

  constructor(private readonly border: Border) {}

  /** Returns the function that takes the member off its roster. */
  join(member: ServiceMember): () => void {
    const { domain, service, ledger } = member.endpoint;
    const key = scoped(domain, service);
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
  offer(endpoint: ServiceEndpoint, server: Server): () => void {
    const offer = { endpoint, server };
    const keys = new Set(keysOf(endpoint));
    for (const key of keys) this.offers.set(key, [offer, ...(this.offers.get(key) ?? [])]);
    return () => {
      for (const key of keys) {
        const others = this.offers.get(key)!.filter((other) => other !== offer);
        if (others.length > 0) this.offers.set(key, others);
        else this.offers.delete(key);
      }
    };
  }

  /** Finds the server for a caller, or says why there is none. The newest wins: an older one may be a ghost. */
  find(caller: ServiceEndpoint): Server | string {
    const mounted = this.mounted.get(reservedRoot(caller.service) ?? "");
    if (mounted) return mounted;
    const named = keysOf(caller)
      .flatMap((key) => this.offers.get(key) ?? [])
      .filter(({ endpoint }) => sameService(endpoint, caller));
    // A request topic can lead to a service of another name, and the rules for that name must hold too.
    const permitted = named.filter(
      ({ endpoint }) => caller.may("call", endpoint.service) && endpoint.may("serve", caller.service),
    );
    const typed = permitted.filter(({ endpoint }) => sameTypes(endpoint, caller));
    const chosen = typed.find(({ server }) => server.attentive) ?? typed.at(0);
    if (chosen) return chosen.server;
    if (permitted.length === 0) return this.border.outside?.serverFor(caller) ?? explainUnserved(caller);
    const [served, called] = [permitted[0].endpoint, caller].map(
      (end) => `${end.requestType} -> ${end.replyType}`,
    );
    return `${caller.service} is served as ${served}, but called as ${called}; give both the same types`;
  }
}

export function explainUnserved({ service, domain }: Pick<ServiceEndpoint, "service" | "domain">): string {
  return `nobody serves ${service} in domain ${domain}; start its server first`;
}

function keysOf(endpoint: ServiceEndpoint): string[] {
  return [withTopics(endpoint).requestTopic, endpoint.service].map((name) => scoped(endpoint.domain, name));
}

/** DDS goes by the request topic. Whoever names none can also reach, and be reached, by the service name. */
function sameService(one: ServiceNames, other: ServiceNames): boolean {
  if (withTopics(one).requestTopic === withTopics(other).requestTopic) return true;
  return (
    one.service === other.service && (one.requestTopic === undefined || other.requestTopic === undefined)
  );
}

function sameTypes(one: ServiceNames, other: ServiceNames): boolean {
  return typesMatch(one.requestType, other.requestType) && typesMatch(one.replyType, other.replyType);
}
