import { Alarm, now } from "@xrce/transports";
import type { Ledger } from "../../diagnostics.ts";
import type { Logger } from "../../log.ts";
import { DdsEndpoint, type EndpointEvents, type EndpointSpec } from "./endpoint.ts";
import { type Body, type Guid, Report } from "./helper/frames.ts";
import { HelperProcess } from "./helper/process.ts";
import { type Peer, readPeer } from "./peer.ts";
import { Topic, type TopicHost } from "./topic.ts";

/** Higher ones have no UDP ports. */
const LAST_DOMAIN = 232;
/** Each has a participant, with its threads and sockets, until the helper ends. */
const MAX_DOMAINS = 16;
/** Fast DDS would cut a longer one short, and so join topics that are not the same. */
const MAX_NAME_BYTES = 255;
/** What Fast DDS lacked for an endpoint, such as a port or a descriptor, may have come free. */
const RETRY_MS = 2000;

/** DDS as the agent knows it: our endpoints, which it restores in each new helper, and those of others. */
export class Network implements TopicHost {
  readonly helper: HelperProcess;
  readonly domains = new Set<number>();
  /** Told of each topic on which a peer has come or gone. */
  readonly peerListeners = new Set<(topic: Topic) => void>();
  /** Told of each topic on which an endpoint of ours has got its GUID. */
  readonly openListeners = new Set<(topic: Topic) => void>();
  private readonly topics = new Map<string, Topic>();
  private readonly topicOfPeer = new Map<Guid, Topic>();
  private readonly opened = new Map<number, DdsEndpoint>();
  private readonly retry = new Alarm(() => this.reopenFailed());
  private lastId = 0;

  constructor(
    command: readonly [string, ...string[]],
    private readonly ledger: Ledger,
    log: Logger,
  ) {
    this.helper = new HelperProcess(
      command,
      {
        report: (report, id, body) => this.handle(report, id, body),
        started: () => this.topics.forEach((topic) => topic.settle()),
        exited: () => this.forgetHelper(),
        recovered: () => this.opened.forEach((endpoint) => endpoint.resume()),
      },
      log,
    );
  }

  /** It is opened at once if it can be, without an `opened` event. */
  create(spec: EndpointSpec, events: EndpointEvents): DdsEndpoint {
    const endpoint = new DdsEndpoint(spec, this.topicNamed(spec.domain, spec.topic), this.helper);
    endpoint.topic.add(endpoint);
    endpoint.events = events;
    return endpoint;
  }

  find(domain: number, name: string): Topic | undefined {
    return this.topics.get(`${domain}:${name}`);
  }

  domainsWithPeers(): Set<number> {
    return new Set([...this.topicOfPeer.values()].map(({ domain }) => domain));
  }

  /** Returns why it cannot, if so. */
  join(domain: number): string | undefined {
    if (domain <= LAST_DOMAIN && this.domains.size < MAX_DOMAINS) this.domains.add(domain);
    return this.objectionToDomain(domain);
  }

  /** Why this can never be in DDS, if so. */
  objectionTo({ domain, topic, typeName }: EndpointSpec): string | undefined {
    if ([topic, typeName].some((name) => Buffer.byteLength(name) > MAX_NAME_BYTES || /\p{Cc}/u.test(name)))
      return `DDS takes names of up to ${MAX_NAME_BYTES} bytes, without control characters; remap it`;
    return this.objectionToDomain(domain);
  }

  open(endpoint: DdsEndpoint, typeName: string): void {
    if (!this.helper.alive || this.objectionTo(endpoint.spec)) return;
    const id = (this.lastId = (this.lastId + 1) >>> 0);
    this.opened.set(id, endpoint);
    endpoint.open(id, typeName);
  }

  shut(endpoint: DdsEndpoint, interrupted: boolean): void {
    if (this.opened.delete(endpoint.id!)) endpoint.shut(interrupted);
  }

  forget({ domain, name }: Topic): void {
    this.topics.delete(`${domain}:${name}`);
  }

  close(): Promise<void> {
    this.retry.cancel();
    return this.helper.close();
  }

  private objectionToDomain(domain: number): string | undefined {
    if (this.domains.has(domain)) return undefined;
    return domain > LAST_DOMAIN
      ? `DDS has no domain ${domain}; use one up to ${LAST_DOMAIN}, or --domain`
      : `the agent has joined ${MAX_DOMAINS} DDS domains already; use one of those, or restart it`;
  }

  private topicNamed(domain: number, name: string): Topic {
    const topic = this.find(domain, name) ?? new Topic(domain, name, this);
    this.topics.set(`${domain}:${name}`, topic);
    return topic;
  }

  private handle(report: number, id: number, body: Body): void {
    if (report === Report.found) return this.found(id, readPeer(body));
    if (report === Report.lost) return this.lost(body.guid());
    if (report === Report.abandoned) {
      const message = `gave up samples of ${body.text()} that a DDS reader has not acknowledged; it has stopped, or is out of reach`;
      return this.ledger.refuse("reader-stalled", message);
    }
    const endpoint = this.opened.get(id);
    if (!endpoint) return;
    endpoint.handle(report, body);
    if (report === Report.failed) this.retry.ringBy(now() + RETRY_MS);
    if (report === Report.opened) for (const listener of this.openListeners) listener(endpoint.topic);
  }

  private reopenFailed(): void {
    const failed = [...this.opened.values()].filter(({ failure }) => failure !== undefined);
    for (const endpoint of failed) this.shut(endpoint, true);
    for (const topic of new Set(failed.map(({ topic }) => topic))) topic.settle();
  }

  private found(domain: number, peer: Peer): void {
    const topic = this.topicNamed(domain, peer.topic);
    this.topicOfPeer.set(peer.guid, topic);
    topic.setPeer(peer.guid, peer);
    for (const listener of this.peerListeners) listener(topic);
  }

  private lost(guid: Guid): void {
    const topic = this.topicOfPeer.get(guid);
    if (!topic) return;
    this.topicOfPeer.delete(guid);
    for (const endpoint of topic.ours) endpoint.unmatch(guid);
    topic.setPeer(guid);
    for (const listener of this.peerListeners) listener(topic);
  }

  private forgetHelper(): void {
    for (const endpoint of this.opened.values()) this.shut(endpoint, true);
    for (const guid of this.topicOfPeer.keys()) this.lost(guid);
  }
}
