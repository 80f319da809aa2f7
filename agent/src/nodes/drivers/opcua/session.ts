import { setTimeout as sleep } from "node:timers/promises";
import type { MessagePort } from "node:worker_threads";
import { messageOf, XrceError } from "@xrce/protocol";
import {
  AttributeIds,
  type ClientSession,
  type DataValue,
  DataType,
  ServerState,
  type StatusCode,
  VariableIds,
  type Variant,
} from "node-opcua";
import { errorCodeOf, qualityOf } from "../../../opcua/codes.ts";
import { Outbox } from "../../../opcua/outbox.ts";
import { Remote } from "../../../opcua/remote.ts";
import { fromVariant, type Mapping, toVariant } from "../../../opcua/values.ts";
import { Browser } from "./browser.ts";
import type { Abandoned, Blueprint, NodeSide, SessionSide, Update } from "./contract.ts";
import { causeOf, dial, within } from "./dial.ts";
import type { Settings } from "./options.ts";
import type { EventPoint, MethodPoint, VariablePoint } from "./points.ts";
import { subscribe } from "./subscription.ts";
import { type Folder, type Point, Survey } from "./survey.ts";

/** A cable that is pulled says nothing, so the server is asked how it is. */
const CHECK_INTERVAL_MS = 1000;
const CHECK_TIMEOUT_MS = 5000;
const RELEASE_TIMEOUT_MS = 500;

/** One session with a server, from dialling it until the node lets go. It never reconnects: the agent does. */
export class Session implements SessionSide {
  private readonly node: Remote<NodeSide>;
  private readonly outbox: Outbox;
  private readonly releases: (() => Promise<unknown>)[] = [];
  private readonly begun: Promise<void>;
  private session!: ClientSession;
  private points: readonly Point[] = [];
  /** Gathered while it opens and told as one, since the agent explains only a node's first drop. */
  private earlyFaults: Set<string> | undefined = new Set();
  private closed = false;
  begin!: () => void;

  constructor(port: MessagePort) {
    this.node = new Remote(port, this);
    this.begun = new Promise((resolve) => (this.begin = resolve));
    this.outbox = new Outbox(
      (batch) => this.begun.then(() => this.node.call("hear", batch)),
      (count) =>
        this.node.tell(
          "dropped",
          'values change faster than the agent takes them; raise "samplingInterval"',
          count,
        ),
    );
    port.on("close", () => void this.close());
  }

  async open(settings: Settings): Promise<Blueprint> {
    const { url } = settings;
    const unreachable = (cause: string): string =>
      `no session with ${url} (${cause}); check that the server runs there`;
    const lose = (cause: string): void => this.node.tell("lost", unreachable(cause));
    try {
      const { client, session } = await dial(settings, (release) => this.defer(release));
      this.session = session;
      client.on("close", () => lose("it closed the connection"));
      const browser = await Browser.of(session);
      const survey = new Survey(browser, settings.timeout);
      const root = await survey.run(settings.root);
      this.points = survey.points;
      const refusals = await subscribe(browser, this.points, settings.samplingInterval, {
        changed: (point, value) => this.outbox.push(point.source, this.updateOf(point, value)),
        happened: (point, fields) => this.emit(point, fields),
        ended: lose,
      });
      for (const [{ section, path }, status] of refusals)
        if (section === "events") this.drop(`${path} is left out: it cannot be monitored (${status.name})`);
      const blueprint = this.blueprintOf(root, refusals);
      const faults = [...survey.leftOut, ...this.earlyFaults!];
      this.earlyFaults = undefined;
      if (faults.length > 0) this.node.tell("dropped", faults.join("; "), faults.length);
      this.keepChecking().catch((error) => lose(causeOf(error) || messageOf(error)));
      return blueprint;
    } catch (error) {
      const cause = causeOf(error);
      throw cause ? new XrceError("OFFLINE", unreachable(cause)) : error;
    }
  }

  async read(source: number): Promise<Update> {
    const point = this.points[source] as Point & VariablePoint;
    const value = await this.request(
      point,
      this.session.read({ nodeId: point.nodeId, attributeId: AttributeIds.Value }),
    );
    return this.updateOf(point, value);
  }

  async write(source: number, input: unknown, abandoned: Abandoned): Promise<void> {
    const point = this.points[source] as Point & VariablePoint;
    const value = { value: variantOf(point.mapping, input, point.path) };
    if (Atomics.load(abandoned, 0)) return;
    check(
      point,
      await this.request(
        point,
        this.session.write({ nodeId: point.nodeId, attributeId: AttributeIds.Value, value }),
      ),
    );
    // The agent now shows what was written. If the server kept its old value instead, it reports no change.
    this.read(source).then(
      (update) => this.outbox.push(source, update),
      () => {},
    );
  }

  async call(source: number, args: unknown[], abandoned: Abandoned): Promise<unknown[]> {
    const point = this.points[source] as Point & MethodPoint;
    const inputArguments = point.args.map(({ name, mapping }, index) =>
      variantOf(mapping, args[index], name),
    );
    if (Atomics.load(abandoned, 0)) return [];
    const call = this.session.call({ objectId: point.owner, methodId: point.nodeId, inputArguments });
    const { statusCode, outputArguments } = await this.request(point, call);
    check(point, statusCode);
    return point.returns.map(({ name, mapping }, index) => {
      try {
        if (!outputArguments?.[index]) throw new Error("is missing");
        return valueOf(mapping, outputArguments[index]);
      } catch (error) {
        throw new XrceError("CALL_FAILED", `${point.path} ran, but its result ${name} ${messageOf(error)}`);
      }
    });
  }

  async close(): Promise<void> {
    this.closed = true;
    for (const release of this.releases.splice(0).reverse())
      await within(RELEASE_TIMEOUT_MS, release()).catch(() => {});
  }

  private defer(release: () => Promise<unknown>): void {
    this.releases.push(release);
    if (!this.closed) return;
    void this.close();
    throw new XrceError("CLOSED", "the node has let go");
  }

  private drop(explanation: string): void {
    if (this.earlyFaults) this.earlyFaults.add(explanation);
    else this.node.tell("dropped", explanation, 1);
  }

  private async keepChecking(): Promise<void> {
    const item = { nodeId: VariableIds.Server_ServerStatus_State, attributeId: AttributeIds.Value };
    while (!this.closed) {
      const state = (await within(CHECK_TIMEOUT_MS, this.session.read(item))).value
        .value as ServerState | null;
      if (state !== null && state !== ServerState.Running)
        throw new XrceError("OFFLINE", `its state is ${ServerState[state]}`);
      await sleep(CHECK_INTERVAL_MS);
    }
  }

  private async request<T>({ path }: Point, answer: Promise<T>): Promise<T> {
    try {
      return await answer;
    } catch (error) {
      const cause = causeOf(error);
      // A status is the server's answer. Anything else is the link's.
      throw new XrceError(
        /^Bad(?!Conn|Secure|Session)/.test(cause) ? "CALL_FAILED" : "OFFLINE",
        `${path} failed (${cause})`,
      );
    }
  }

  private updateOf(
    { path, mapping }: Point & VariablePoint,
    { value, statusCode, sourceTimestamp, serverTimestamp }: DataValue,
  ): Update {
    const quality = qualityOf(statusCode);
    const timestamp = new Date((sourceTimestamp ?? serverTimestamp)?.getTime() ?? Date.now());
    if (statusCode.hasOverflowBit)
      this.drop(`${path} changes faster than the server reports; raise "samplingInterval"`);
    if (quality === "bad") return { quality, timestamp };
    // A server says this of a variable that has no value yet.
    if (value.dataType === DataType.Null) return { quality: "uncertain", timestamp };
    try {
      return { value: valueOf(mapping, value), quality, timestamp };
    } catch (error) {
      this.drop(`the value of ${path} ${messageOf(error)}`);
      return { quality: "bad", timestamp };
    }
  }

  private emit({ source, path, fields }: Point & EventPoint, variants: Variant[]): void {
    const record: Record<string, unknown> = {};
    for (const [index, { name, mapping }] of fields.entries()) {
      const variant = variants[index];
      try {
        // Servers send nothing for a text that is empty.
        const isEmptyText =
          variant.dataType === DataType.Null && mapping.rank === 0 && mapping.element.type === "string";
        record[name] = isEmptyText ? "" : valueOf(mapping, variant);
      } catch (error) {
        return this.drop(`the field ${name} of ${path} ${messageOf(error)}`);
      }
    }
    this.outbox.push(source, record);
  }

  private blueprintOf(
    { type, description, points, folders }: Folder,
    refusals: Map<Point, StatusCode>,
  ): Blueprint {
    const kept = points.filter((point) => point.section !== "events" || !refusals.has(point));
    const section = <Declared>(wanted: Point["section"]): Record<string, Declared> =>
      Object.fromEntries(
        kept
          .filter(({ section }) => section === wanted)
          .map(({ name, declaration }) => [name, declaration as Declared]),
      );
    return {
      declaration: {
        type,
        description,
        methods: section("methods"),
        events: section("events"),
        variables: section("variables"),
      },
      parts: kept.map((point) => ({
        name: point.name,
        source: point.source,
        ...(point.section === "variables" && {
          first: this.updateOf(point, point.first),
          polled: refusals.has(point),
        }),
      })),
      objects: folders.map((folder) => [folder.name, this.blueprintOf(folder, refusals)]),
    };
  }
}

/** Servers are careless about the width of an integer. The agent checks that the number fits. */
function valueOf({ element, rank }: Mapping, variant: Variant): unknown {
  const isNarrowInteger = (type: DataType): boolean => type >= DataType.SByte && type <= DataType.UInt32;
  const isSameKind = isNarrowInteger(variant.dataType) && isNarrowInteger(element.builtIn);
  return fromVariant(
    { element: isSameKind ? { ...element, builtIn: variant.dataType } : element, rank },
    variant,
  );
}

function variantOf(mapping: Mapping, value: unknown, name: string): Variant {
  try {
    return toVariant(mapping, value);
  } catch (error) {
    throw new XrceError("INVALID_ARGUMENT", `${name} ${messageOf(error)}`);
  }
}

function check({ path }: Point, status: StatusCode): void {
  if (qualityOf(status) === "bad")
    throw new XrceError(errorCodeOf(status), `the server answered ${status.name} for ${path}`);
}
