import { Alarm, now } from "@xrce/common";
import { messageOf } from "@xrce/protocol";
import { latestOnly, type ParticipantIdentity } from "../../broker/index.ts";
import type { Ledger } from "../../status/diagnostics.ts";
import type { DdsEndpoint } from "./endpoint.ts";
import {
  decodeGraph,
  encodeGraph,
  GID_SIZE,
  GRAPH_TOPIC,
  GRAPH_TYPE,
  type GraphMessage,
  type GraphNode,
  splitNodeName,
} from "./graph-message.ts";
import { type Guid, participantOf } from "./helper/frames.ts";
import type { Network } from "./network.ts";
import { userDatum } from "./peer.ts";

const QOS = latestOnly(true);
const PARTICIPANT_ENTITY = "000001c1";
/** A board makes its entities one after another, and each sample lists those of all boards. */
const GATHER_MS = 50;
/** Those of writers that have gone are kept too: after a partition DDS does not send them again. */
const MAX_MESSAGES = 1024;

/** The ROS 2 graph of one domain. Our one participant lists every client as a node. */
export class Graph {
  readonly #ledger: Ledger;
  readonly #writer: DdsEndpoint;
  readonly #reader: DdsEndpoint;
  readonly #ours = new Map<ParticipantIdentity, Set<DdsEndpoint>>();
  /** By the writer that sent each. */
  readonly #theirs = new Map<Guid, GraphMessage>();
  readonly #alarm = new Alarm(() => this.#publish());
  #published: Uint8Array | undefined;

  constructor(network: Network, domain: number, ledger: Ledger) {
    this.#ledger = ledger;
    const spec = { domain, topic: GRAPH_TOPIC, typeName: GRAPH_TYPE, ledger };
    const changed = (): void => this.changed();
    this.#writer = network.create(
      { ...spec, qos: QOS, writing: true },
      { changed, drained: changed, opened: () => (this.#published = undefined) },
    );
    this.#reader = network.create(
      { ...spec, qos: { ...QOS, history: "keep-all" }, writing: false },
      { changed, sample: (sample, { guid }) => this.#learn(guid, sample) },
    );
  }

  /** Returns the function that takes the node off. */
  addNode(node: ParticipantIdentity): () => void {
    this.#ours.set(node, new Set());
    this.changed();
    return () => {
      this.#ours.delete(node);
      this.changed();
    };
  }

  /** Returns the function that takes them off. */
  addEndpoints(node: ParticipantIdentity | undefined, endpoints: readonly DdsEndpoint[]): () => void {
    const listed = node && this.#ours.get(node);
    for (const endpoint of endpoints) listed?.add(endpoint);
    return () => {
      for (const endpoint of endpoints) listed?.delete(endpoint);
      this.changed();
    };
  }

  /** The ROS node that has this endpoint, if one has said so. */
  nodeOf(guid: Guid): string | undefined {
    const message = [...this.#theirs.values()].find(
      ({ participant }) => participantOf(participant) === participantOf(guid),
    );
    const node = message?.nodes.find(
      ({ readers, writers }) => readers.includes(guid) || writers.includes(guid),
    );
    return node && `${node.namespace.replace(/\/$/, "")}/${node.name}`;
  }

  changed(): void {
    this.#alarm.ringBy(now() + GATHER_MS);
  }

  close(): void {
    this.#writer.close();
    this.#reader.close();
    this.#alarm.cancel();
  }

  #learn(writer: Guid, sample: Uint8Array): void {
    try {
      const message = decodeGraph(sample);
      this.#theirs.delete(writer);
      this.#theirs.set(writer, message);
    } catch (error) {
      return this.#ledger.drop("malformed", () => `skipped a sample of the ROS graph: ${messageOf(error)}`);
    }
    if (this.#theirs.size > MAX_MESSAGES) this.#theirs.delete(this.#theirs.keys().next().value!);
    this.changed();
  }

  /** The old form merely hides our nodes from Iron and later. The new one can make Humble run out of memory. */
  get #gidSize(): number {
    const { matches, topic } = this.#reader;
    const ros = [...matches].filter((guid) => userDatum(topic.theirs.get(guid), "xrce") === undefined);
    const sizes = new Set(ros.map((guid) => this.#theirs.get(guid)?.gidSize));
    return sizes.has(GID_SIZE.new) && !sizes.has(GID_SIZE.old) ? GID_SIZE.new : GID_SIZE.old;
  }

  #publish(): void {
    const writer = this.#writer;
    const gidSize = this.#gidSize;
    if (!writer.guid || !writer.hasRoom) return;
    const nodes = [...this.#ours].flatMap(([node, endpoints]) => describe(node, [...endpoints]) ?? []);
    const sample = encodeGraph({
      gidSize,
      participant: participantOf(writer.guid) + PARTICIPANT_ENTITY,
      nodes,
    });
    if (!this.#published || Buffer.compare(sample, this.#published) !== 0) writer.write(sample);
    this.#published = sample;
  }
}

function describe(node: ParticipantIdentity, endpoints: readonly DdsEndpoint[]): GraphNode | undefined {
  const names = splitNodeName(node.name);
  const guids = (writing: boolean): Guid[] =>
    endpoints.flatMap(({ spec, guid }) => (guid && spec.writing === writing ? guid : []));
  // ROS hides a node whose name begins with an underscore, as that of its own commands does.
  return (
    names && {
      ...names,
      name: node.hidden ? `_${names.name}` : names.name,
      readers: guids(false),
      writers: guids(true),
    }
  );
}
