import { conform, type Reading, type VariableInfo, XrceError } from "@xrce/protocol";
import {
  AccessLevelFlag,
  DataType,
  DataValue,
  HistoryData,
  type HistoryReadRequest,
  HistoryReadResult,
  type HistoryReadValueId,
  makeEUInformation,
  type NumericRange,
  ReadRawModifiedDetails,
  standardUnits,
  type StatusCode,
  StatusCodes,
  type UAVariable,
} from "node-opcua";
import { QUALITY_STATUSES, statusOf } from "../../opcua/codes.ts";
import { fromVariant, toVariant } from "../../opcua/values.ts";
import type { Principal } from "../bridge.ts";
import type { Declared } from "./data-types.ts";
import { selectHistory } from "./history.ts";
import { parseRanges, slice } from "./index-range.ts";
import { identityOf, type Member, propertyOf, type Site } from "./member.ts";

/** How long a new monitored item waits for a device, so that its first notification has a value. */
const FIRST_READING_MS = 1000;
const STANDARD_UNITS = Object.values(standardUnits) as ReturnType<typeof makeEUInformation>[];
const NO_STANDARD_UNIT = -1;

export class Variable implements Member {
  readonly node: UAVariable;
  private readonly declared: Declared;
  private online = false;
  private monitors = 0;
  private following: { readonly stop: () => void; readonly begun: Promise<void> } | undefined;

  constructor(
    private readonly site: Site,
    private readonly info: VariableInfo,
  ) {
    const { description, writable, history, unit } = info;
    const { CurrentRead, CurrentWrite, HistoryRead } = AccessLevelFlag;
    const accessLevel = CurrentRead | (writable ? CurrentWrite : 0) | (history > 0 ? HistoryRead : 0);
    this.declared = site.types.declare(info.type);
    const isNumber = /^[uif]\d+$/.test(this.declared.element.type as string);
    this.node = site.namespace.addVariable({
      ...identityOf(site),
      ...this.declared.attributes,
      componentOf: site.parent,
      typeDefinition: unit && isNumber ? "AnalogUnitType" : "BaseDataVariableType",
      description,
      accessLevel,
      userAccessLevel: accessLevel,
      historizing: history > 0,
      minimumSamplingInterval: 0,
    });
    if (unit) this.addUnit(unit);
    this.show(valueless(StatusCodes.BadNoCommunication));
  }

  setOnline(online: boolean): void {
    if (this.online && !online) this.show(valueless(StatusCodes.BadNoCommunication));
    this.online = online;
    this.reconsider();
  }

  async addMonitor(): Promise<void> {
    this.monitors++;
    this.reconsider();
    await this.following?.begun;
  }

  removeMonitor(): void {
    this.monitors--;
    this.reconsider();
  }

  allows(principal: Principal): Promise<boolean> {
    const { agent, node, path } = this.site;
    return agent.remote.call("allows", principal, "set", node, path);
  }

  async read(range: NumericRange | undefined): Promise<DataValue> {
    const { agent, node, path } = this.site;
    try {
      const [value, quality, timestamp] = await agent.remote.call("read", node, path, "get");
      // The node may have come back with another type, of which the news is still on its way.
      return this.dataValue(
        { value: conform(this.info.type, value, path), quality, timestamp } as Reading,
        range,
      );
    } catch (error) {
      return valueless(statusOf(error));
    }
  }

  async write(principal: Principal, written: DataValue, range: NumericRange): Promise<StatusCode> {
    const { agent, node, path } = this.site;
    const ranges = parseRanges(range);
    if (!this.info.writable) return StatusCodes.BadNotWritable;
    if (!ranges) return StatusCodes.BadIndexRangeInvalid;
    if (written.statusCode.isNotGood()) return StatusCodes.BadWriteNotSupported;
    if (ranges.length > 0 && ranges.length !== this.declared.rank) return StatusCodes.BadIndexRangeNoData;
    let value;
    try {
      value = fromVariant(this.declared, written.value);
    } catch (error) {
      agent.unconvertible(this.site, "a value that was written", error);
      return StatusCodes.BadTypeMismatch;
    }
    try {
      const [service, args] = ranges.length > 0 ? ["setRange", [ranges, value]] : ["set", [value]];
      await agent.remote.call("call", principal, node, `${path}/${service}`, args);
      return StatusCodes.Good;
    } catch (error) {
      const misfit = error instanceof XrceError && error.code === "INVALID_ARGUMENT";
      return misfit ? StatusCodes.BadOutOfRange : statusOf(error);
    }
  }

  async readHistory(request: HistoryReadRequest, item: HistoryReadValueId): Promise<HistoryReadResult> {
    const { agent, node, path } = this.site;
    const { historyReadDetails: details, releaseContinuationPoints } = request;
    const result = (statusCode: StatusCode): HistoryReadResult => new HistoryReadResult({ statusCode });
    if (this.info.history === 0 || !(details instanceof ReadRawModifiedDetails) || details.isReadModified)
      return result(StatusCodes.BadHistoryOperationUnsupported);
    if (releaseContinuationPoints) return result(StatusCodes.Good);
    try {
      const [readings] = await agent.remote.call("read", node, path, "history");
      const { status, entries, continuationPoint } = selectHistory(
        readings as Reading[],
        details,
        item.continuationPoint,
      );
      const historyData = new HistoryData({});
      historyData.dataValues = entries.map((entry) =>
        "quality" in entry
          ? this.dataValue(entry, item.indexRange)
          : valueless(StatusCodes.BadBoundNotFound, entry.timestamp),
      );
      return Object.assign(result(StatusCodes[status]), { historyData, continuationPoint });
    } catch (error) {
      return result(statusOf(error));
    }
  }

  private reconsider(): void {
    const wanted = this.online && this.monitors > 0;
    if (wanted === (this.following !== undefined)) return;
    this.following?.stop();
    this.following = wanted ? this.follow() : undefined;
  }

  private follow(): NonNullable<Variable["following"]> {
    // What it last showed may be long past.
    if (this.monitors === 1) this.store(valueless(StatusCodes.BadWaitingForInitialData));
    let begin: () => void;
    const begun = new Promise<void>((resolve) => setTimeout((begin = resolve), FIRST_READING_MS));
    const stop = this.site.agent.follow(this.site, (reading: Reading) => {
      this.show(this.dataValue(reading));
      begin();
    });
    return { stop, begun };
  }

  /** Tells the items that want every change. The others sample what is stored. */
  private show(value: DataValue): void {
    this.store(value);
    this.node.emit("value_changed", value);
  }

  /** The package's setter copies a value three times, and knows only structures of its own. */
  private store(value: DataValue): void {
    Object.assign(this.node, { $dataValue: value });
  }

  private dataValue({ value, quality, timestamp }: Reading, range?: NumericRange): DataValue {
    if (quality === "bad") return valueless(QUALITY_STATUSES.bad, timestamp);
    const ranges = parseRanges(range);
    if (!ranges) return valueless(StatusCodes.BadIndexRangeInvalid);
    const part = ranges.length > 0 && ranges.length < this.declared.rank ? undefined : slice(value, ranges);
    if (part === undefined) return valueless(StatusCodes.BadIndexRangeNoData);
    try {
      return Object.assign(valueless(QUALITY_STATUSES[quality], timestamp), {
        value: toVariant(this.declared, part),
      });
    } catch (error) {
      this.site.agent.unconvertible(this.site, "its value", error);
      return valueless(statusOf(error), timestamp);
    }
  }

  private addUnit(unit: string): void {
    const standard = STANDARD_UNITS.find(({ displayName }) => displayName.text === unit);
    const value =
      standard ?? Object.assign(makeEUInformation("C62", unit, unit), { unitId: NO_STANDARD_UNIT });
    this.site.namespace.addVariable({
      ...propertyOf(this.node, "EngineeringUnits"),
      dataType: "EUInformation",
      value: { dataType: DataType.ExtensionObject, value },
    });
  }
}

function valueless(statusCode: StatusCode, sourceTimestamp = new Date()): DataValue {
  return Object.assign(new DataValue(null), { statusCode, sourceTimestamp, serverTimestamp: new Date() });
}
