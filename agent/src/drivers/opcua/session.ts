import { setTimeout as sleep } from "node:timers/promises";
import type { MessagePort } from "node:worker_threads";
import { STEPS_PER_TURN } from "@xrce/common";
import { messageOf, XrceError } from "@xrce/protocol";
import {
  AttributeIds,
  type ClientSession,
  ServerState,
  type StatusCode,
  VariableIds,
  type Variant,
} from "node-opcua";
import { checkDeclaration } from "../../nodes/check-declaration.ts";
import { errorCodeOf, qualityOf } from "../../opcua/codes.ts";
import { Remote } from "../../workers/remote.ts";
import { type Mapping, toVariant } from "../../opcua/values.ts";
import { Browser } from "./browser.ts";
import type { Abandoned, NodeSide, Part, SessionSide, Update } from "./contract.ts";
import { dial } from "./dial.ts";
import { causeOf, within } from "./faults.ts";
import type { Settings } from "./options.ts";
import type { MethodPoint, VariablePoint } from "./points.ts";
import { Reporter, valueOf } from "./reporter.ts";
import { subscribe } from "./subscription.ts";
import { type Folder, type Point, Survey } from "./survey.ts";

/** A cable that is pulled says nothing, so the server is asked how it is. */
const CHECK_INTERVAL_MS = 1000;
const CHECK_TIMEOUT_MS = 5000;
const RELEASE_TIMEOUT_MS = 500;

/** One session with a server, from dialling it until the node lets go. It never reconnects: the agent does. */
export class Session implements SessionSide {
  readonly #node: Remote<NodeSide>;
  readonly #reporter: Reporter;
  readonly #releases: (() => Promise<unknown>)[] = [];
  #session!: ClientSession;
  #points: readonly Point[] = [];
  #parts: Part[] = [];
  #lag = 0;
  #closed = false;

  constructor(port: MessagePort) {
    this.#node = new Remote(port, this);
    this.#reporter = new Reporter(this.#node);
    port.on("close", () => void this.close());
  }

  async open(settings: Settings): Promise<void> {
    const { url } = settings;
    const unreachable = (cause: string): string =>
      `no session with ${url} (${cause}); check that the server runs there`;
    const lose = (cause: string): void => this.#node.tell("lost", unreachable(cause));
    try {
      const { client, session } = await dial(settings, (release) => this.#defer(release));
      this.#session = session;
      client.on("close", () => lose("it closed the connection"));
      const browser = await Browser.of(session);
      const survey = new Survey(browser, settings.timeout);
      await survey.run(settings.root);
      this.#points = survey.points;
      for (const fault of survey.leftOut) this.#reporter.drop(fault);
      const { refusals, lag } = await subscribe(
        browser,
        this.#points,
        settings.samplingInterval,
        this.#reporter,
        lose,
      );
      this.#lag = lag;
      this.#keepChecking().catch((error) => lose(causeOf(error) || messageOf(error)));
      this.#parts = this.#partsOf(survey.folders, refusals);
    } catch (error) {
      const cause = causeOf(error);
      throw cause ? new XrceError("OFFLINE", unreachable(cause)) : error;
    }
  }

  nextParts(): Part[] {
    return this.#parts.splice(0, STEPS_PER_TURN);
  }

  begin(): void {
    this.#reporter.begin();
  }

  async read(source: number): Promise<Update> {
    const point = this.#points[source] as Point & VariablePoint;
    const read = this.#session.read({ nodeId: point.nodeId, attributeId: AttributeIds.Value });
    return this.#reporter.updateOf(point, await this.#request(point, read));
  }

  async write(source: number, input: unknown, abandoned: Abandoned): Promise<void> {
    const point = this.#points[source] as Point & VariablePoint;
    const value = { value: variantOf(point.mapping, input, point.path) };
    if (Atomics.load(abandoned, 0)) return;
    const write = this.#session.write({ nodeId: point.nodeId, attributeId: AttributeIds.Value, value });
    check(point, await this.#request(point, write));
    this.#reporter.written(point, this.#lag);
  }

  async call(source: number, args: unknown[], abandoned: Abandoned): Promise<unknown[]> {
    const point = this.#points[source] as Point & MethodPoint;
    const inputArguments = point.args.map(({ name, mapping }, index) =>
      variantOf(mapping, args[index], name),
    );
    if (Atomics.load(abandoned, 0)) return [];
    const call = this.#session.call({ objectId: point.owner, methodId: point.nodeId, inputArguments });
    const { statusCode, outputArguments } = await this.#request(point, call);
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
    this.#closed = true;
    for (const release of this.#releases.splice(0).reverse())
      await within(RELEASE_TIMEOUT_MS, release()).catch(() => {});
  }

  /** Tells the node of a bug in this thread. */
  reportInternalError(message: string): void {
    // A node logs only the first drop under each name, so this has a name of its own.
    const explanation = `the OPC UA client met an internal error (${message}); please report it as a bug`;
    this.#node.tell("dropped", explanation, 1, "(internal error)");
  }

  #defer(release: () => Promise<unknown>): void {
    this.#releases.push(release);
    if (!this.#closed) return;
    void this.close();
    throw new XrceError("CLOSED", "the node has let go");
  }

  async #keepChecking(): Promise<void> {
    const item = { nodeId: VariableIds.Server_ServerStatus_State, attributeId: AttributeIds.Value };
    while (!this.#closed) {
      const { value } = await within(CHECK_TIMEOUT_MS, this.#session.read(item));
      const state = value.value as ServerState | null;
      if (state !== null && state !== ServerState.Running)
        throw new XrceError("OFFLINE", `its state is ${ServerState[state]}`);
      await sleep(CHECK_INTERVAL_MS);
    }
  }

  async #request<T>({ path }: Point, answer: Promise<T>): Promise<T> {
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

  #partsOf(folders: readonly Folder[], refusals: Set<Point>): Part[] {
    const objects = folders.map(({ holder, name, type, description }): Part => {
      return { section: "objects", holder, name, declaration: { type, description } };
    });
    const exports = this.#points.flatMap((point): Part | [] => {
      const { section, holder, name, source, declaration } = point;
      if (section === "events" && refusals.has(point)) return [];
      checkDeclaration({ [section]: { [name]: declaration } });
      const reading = section === "variables" && {
        first: this.#reporter.updateOf(point, point.first),
        polled: refusals.has(point),
      };
      return { section, holder, name, source, declaration, ...reading } as Part;
    });
    return [...objects, ...exports];
  }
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
