import { createHash } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import { Alarm, now } from "@xrce/common";
import { type NodeInfo, NODES } from "@xrce/protocol";
import type { Ledger } from "../../../status/diagnostics.ts";
import type { BridgeHost } from "../../bridge.ts";
import { NodeView } from "../../node-view.ts";
import { toLevel } from "../names.ts";
import { DEFAULTS, type MqttOptions } from "../options.ts";
import type { Message, Outbox } from "../outbox.ts";
import { describeConnection } from "./descriptions.ts";
import { EDITIONS } from "./editions.ts";
import { type DataSetPlan, Plan } from "./plan.ts";
import { type Source, startSource } from "./sources.ts";
import { DataSetWriter, networkMessage, type Publishing } from "./writer.ts";

/** OPC UA's PubSubState. */
const STATES = { disabled: 0, operational: 2, error: 3 };
/** The standard leaves the upper half of the writers' ids for a publisher to hand out. */
const OWN_IDS = 0x8000;
/** A program may add its nodes after the bridge has started, so one is missing only after this long. */
const GRACE_MS = 3000;

/** The agent's nodes as an OPC UA PubSub publisher, with its data sets kept in step with their export tables. */
export class Publisher {
  readonly #options: MqttOptions & { readonly publisherId: string };
  readonly #publishing: Publishing;
  readonly #view: NodeView;
  readonly #running = new Map<string, { readonly writer: DataSetWriter; readonly source: Source }>();
  readonly #takenIds: Set<number | undefined>;
  readonly #audit = new Alarm(() => this.#reportMissing());
  readonly #reported = new Set<string>();
  readonly #stopWatching: () => void;
  #plan: Plan | undefined;

  constructor(
    host: BridgeHost,
    options: MqttOptions & { readonly publisherId: string },
    outbox: Outbox,
    ledger: Ledger,
  ) {
    this.#options = options;
    const { publisherId, prefix = DEFAULTS.prefix, encoding = DEFAULTS.encoding, dataSets = {} } = options;
    this.#view = new NodeView(host, ledger);
    const topicOf = (kind: string): string => `${prefix}/json/${kind}/${toLevel(publisherId)}`;
    this.#publishing = { publisherId, edition: EDITIONS[encoding], outbox, ledger, topicOf };
    this.#takenIds = new Set(Object.values(dataSets).map(({ id }) => id));
    outbox.keep(this.#status(STATES.operational));
    this.#stopWatching = this.#view.watchList((nodes) => this.#update(nodes));
  }

  /** What the broker is to publish if the connection ends without a farewell. */
  will(): Message {
    return this.#status(STATES.error);
  }

  refresh(): void {
    for (const { source } of this.#running.values()) source.refresh();
  }

  close(): void {
    this.#stopWatching();
    this.#audit.cancel();
    for (const { source } of this.#running.values()) source.close();
    this.#running.clear();
    const { outbox } = this.#publishing;
    if (outbox.online) outbox.send(this.#status(STATES.disabled));
  }

  #update(nodes: NodeInfo[]): void {
    const before = this.#plan?.dataSets;
    const { dataSets, missing } = (this.#plan = new Plan(this.#options, nodes));
    if (missing.size > 0) this.#audit.ringBy(now() + GRACE_MS);
    const gone = [...this.#running.keys()].filter((key) => !dataSets.has(key));
    const changed = [...dataSets].filter(([key, plan]) => !isDeepStrictEqual(before?.get(key), plan));
    if (before && gone.length + changed.length === 0) return;
    for (const key of gone) this.#remove(key);
    for (const [key, plan] of changed) this.#start(key, plan);

    const { edition, publisherId, outbox } = this.#publishing;
    const writers = [...this.#running.values()].map(({ writer }) => writer);
    const Connection = describeConnection(edition, publisherId, writers);
    outbox.keep(this.#retained("connection", { Timestamp: new Date(), Connection }));
  }

  #start(key: string, plan: DataSetPlan): void {
    const previous = this.#running.get(key);
    const id = plan.id ?? previous?.writer.id ?? this.#takeId(key);
    previous?.source.close();
    if (id === undefined) {
      const message = `all ${OWN_IDS} ids for data sets are taken; publish fewer nodes`;
      return this.#publishing.ledger.drop("over-limit", () => message);
    }
    const writer = new DataSetWriter(this.#publishing, key, id, plan, previous?.writer);
    this.#running.set(key, { writer, source: startSource(writer, this.#view, this.#publishing) });
  }

  #remove(key: string): void {
    const { writer, source } = this.#running.get(key)!;
    this.#running.delete(key);
    source.close();
    writer.withdraw();
    if (writer.plan.id === undefined) this.#takenIds.delete(writer.id);
  }

  /** Made from the name, so that it is the same in every run, in whichever order the devices come. */
  #takeId(key: string): number | undefined {
    const hash = createHash("sha256").update(key).digest().readUInt16BE();
    for (let step = 0; step < OWN_IDS; step++) {
      const id = OWN_IDS + ((hash + step) % OWN_IDS);
      if (this.#takenIds.has(id)) continue;
      this.#takenIds.add(id);
      return id;
    }
    return undefined;
  }

  #reportMissing(): void {
    for (const [name, explain] of this.#plan?.missing ?? []) {
      if (!this.#reported.has(name))
        this.#publishing.ledger.about(`${NODES}/${name}`).drop("no-writer", explain);
      this.#reported.add(name);
    }
  }

  #status(state: number): Message {
    return this.#retained("status", { IsCyclic: false, Status: state });
  }

  #retained(kind: string, body: object): Message {
    const { publisherId, ledger } = this.#publishing;
    const payload = networkMessage(`ua-${kind}`, publisherId, body);
    const { qos = DEFAULTS.qos } = this.#options;
    return { topic: this.#publishing.topicOf(kind), payload, qos, retain: true, ledger };
  }
}
