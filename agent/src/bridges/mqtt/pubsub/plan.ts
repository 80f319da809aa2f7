/** Works out which data sets to publish, from the options and from what the nodes export at the moment. */
import { nearMiss } from "@xrce/common";
import type { EventInfo, ExportInfo, NodeInfo, ValueType } from "@xrce/protocol";
import { toLevel } from "../names.ts";
import { DEFAULTS, type MqttDataSet, type MqttOptions, type MqttPublishing } from "../options.ts";

/** The name of the data set with all of a node's variables, in the group that is named after the node. */
const VARIABLES = "variables";

export interface FieldPlan {
  readonly alias: string;
  /** `NODE/VARIABLE`, or `NODE/EVENT/FIELD`. */
  readonly path: string;
  /** It is absent while no node has such a variable or field. */
  readonly type?: ValueType;
  readonly unit?: string;
  readonly description?: string;
}

export interface DataSetPlan extends Required<MqttPublishing> {
  readonly group: string;
  readonly name: string;
  readonly id?: number;
  readonly description?: string;
  /** It is absent for a data set of variables. */
  readonly event?: { readonly path: string; readonly info: EventInfo };
  readonly fields: readonly FieldPlan[];
}

type Draft = Omit<DataSetPlan, keyof MqttPublishing>;

export class PublishingPlan {
  /** The keys are `GROUP/NAME`, escaped as at the end of the data sets' topics. */
  readonly dataSets = new Map<string, DataSetPlan>();
  /** For each name in the options that no node has, a function that words the finding. */
  readonly missing = new Map<string, () => string>();
  readonly #options: MqttOptions;
  readonly #exports = new Map<string, ExportInfo>();
  /** The nodes that have never been online. Their exports are unknown, so none of those is reported as missing. */
  readonly #neverOnline = new Set<string>();

  constructor(options: MqttOptions, nodes: readonly NodeInfo[]) {
    this.#options = options;
    for (const { name, status, exports } of nodes) {
      for (const exported of exports) this.#exports.set(`${name}/${exported.name}`, exported);
      if (status === "offline" && exports.length === 0) this.#neverOnline.add(name);
    }
    const names = nodes.map(({ name }) => name);
    for (const name of options.nodes ?? [])
      if (!names.includes(name)) this.#noteMissing("node", name, () => names);
    for (const [name, dataSet] of Object.entries(options.dataSets ?? {})) this.#addConfigured(name, dataSet);
    for (const node of nodes) if (options.nodes?.includes(node.name) ?? true) this.#addNode(node);
  }

  #addNode({ name: group, description, exports }: NodeInfo): void {
    const fields = exports
      .filter(({ kind }) => kind === "variable")
      .map(({ name }) => this.#variableField(name, `${group}/${name}`));
    if (fields.length > 0) this.#add({ group, name: VARIABLES, description, fields });
    for (const info of exports.filter((exported) => exported.kind === "event")) {
      // An event named "variables" would clash with the data set of that name. No export's name starts with a slash,
      // so adding one makes it unique.
      const name = info.name === VARIABLES ? `/${VARIABLES}` : info.name;
      this.#add({ group, name, ...this.#eventPart(`${group}/${info.name}`, info) });
    }
  }

  #addConfigured(name: string, dataSet: MqttDataSet): void {
    const { id, group = DEFAULTS.group, event, fields: aliases = {} } = dataSet;
    if (event === undefined) {
      const fields = Object.entries(aliases).map(([alias, path]) => this.#variableField(alias, path));
      return this.#add({ group, name, id, fields }, dataSet);
    }
    const info = this.#find("event", event);
    if (info) this.#add({ group, name, id, ...this.#eventPart(event, info, dataSet.fields) }, dataSet);
  }

  /** The first data set with a name wins, so one from the options can take the place of a node's default one. */
  #add(draft: Draft, own: MqttPublishing = {}): void {
    const setting = <Key extends keyof MqttPublishing>(key: Key): DataSetPlan[Key] =>
      (own[key] ?? this.#options[key] ?? DEFAULTS[key]) as DataSetPlan[Key];
    const key = `${toLevel(draft.group)}/${toLevel(draft.name)}`;
    if (this.dataSets.has(key)) return;
    this.dataSets.set(key, {
      ...draft,
      interval: setting("interval"),
      keyFrameCount: setting("keyFrameCount"),
      deltaFrames: setting("deltaFrames"),
      qos: setting("qos"),
    });
  }

  #variableField(alias: string, path: string): FieldPlan {
    const { type, unit, description } = this.#find("variable", path) ?? {};
    return { alias, path, type, unit, description };
  }

  #eventPart(
    path: string,
    info: EventInfo,
    aliases?: MqttDataSet["fields"],
  ): Pick<Draft, "event" | "description" | "fields"> {
    const types = new Map(info.fields.map(({ name, type }) => [`${path}/${name}`, type]));
    const chosen = aliases ? Object.entries(aliases) : info.fields.map(({ name }) => [name, name]);
    const fields = chosen.map(([alias, name]) => {
      const field = `${path}/${name}`;
      if (!types.has(field)) this.#noteMissing("field", field, () => types.keys());
      return { alias, path: field, type: types.get(field) };
    });
    return { event: { path, info }, description: info.description, fields };
  }

  #find<Kind extends ExportInfo["kind"]>(
    kind: Kind,
    path: string,
  ): Extract<ExportInfo, { kind: Kind }> | undefined {
    const found = this.#exports.get(path);
    if (found?.kind === kind) return found as Extract<ExportInfo, { kind: Kind }>;
    const others = (): string[] =>
      [...this.#exports].flatMap(([name, other]) => (other.kind === kind ? name : []));
    if (!this.#neverOnline.has(path.split("/")[0])) this.#noteMissing(kind, path, others);
    return undefined;
  }

  #noteMissing(kind: string, name: string, candidates: () => Iterable<string>): void {
    this.missing.set(name, () => {
      const meant = nearMiss(name, candidates());
      return `there is no such ${kind} to publish; ${meant ? `did you mean ${meant}?` : "`xrce ls` lists them"}`;
    });
  }
}
