/**
 * Patches of the server's monitored items. node-opcua constructs the items itself and offers no way to choose
 * their class, so each item is given one of the subclasses below as its prototype afterwards.
 */
import {
  DataChangeFilter,
  DataChangeTrigger,
  type DataValue,
  DeadbandType,
  type EventFieldList,
  EventFilter,
  MonitoredItem,
  MonitoredItemNotification,
  type MonitoringFilter,
  NumericRange,
  sameVariant,
  sourceTimestampHasChanged,
  StatusCode,
  type Variant,
} from "node-opcua";
import { SCALARS } from "../values.ts";
import { requireMembers } from "./check.ts";

requireMembers("MonitoredItem", MonitoredItem.prototype, "recordValue", "_setOverflowBit", "_on_opcua_event");

/** The methods that are overridden here. node-opcua declares the last two private. */
interface Overridden {
  recordValue(value: DataValue, isFirst?: boolean): boolean;
  _setOverflowBit(notification: MonitoredItemNotification | EventFieldList): void;
  _on_opcua_event(event: unknown): void;
}
const Item = MonitoredItem as unknown as new () => Omit<MonitoredItem, keyof Overridden> & Overridden;

/** A monitored item of any kind. */
export class PatchedItem extends Item {
  static adopt(item: MonitoredItem): void {
    requireMembers("MonitoredItem", item, "$subscription");
    Object.setPrototypeOf(item, PatchedItem.prototype);
  }

  /** Marks a notification as following an overflow. node-opcua's version throws unless the status is Good. */
  override _setOverflowBit(notification: MonitoredItemNotification | EventFieldList): void {
    if (this.$subscription) this.$subscription.subscriptionDiagnostics.monitoringQueueOverflowCount++;
    if (!(notification instanceof MonitoredItemNotification)) return;
    const { value } = notification;
    value.statusCode = StatusCode.makeStatusCode(value.statusCode, "Overflow | InfoTypeDataValue");
  }

  /** node-opcua throws for an item without an event filter, and the items after it would then miss the event. */
  override _on_opcua_event(event: unknown): void {
    if (this.filter instanceof EventFilter) super._on_opcua_event(event);
  }
}

/** An item that monitors the value of one of our nodes' variables. */
export class PatchedValueItem extends PatchedItem {
  /**
   * Reads the item's index range, if it has one. It cannot be a private field, since node-opcua has constructed
   * the object.
   */
  declare protected readPart: (() => DataValue) | undefined;

  /** `readRange` gives part of the current value. It is called only while the whole value is not bad. */
  static adoptWith(item: MonitoredItem, readRange: (range: NumericRange) => DataValue): void {
    requireMembers("MonitoredItem", item, "$subscription");
    const adopted = Object.setPrototypeOf(item, PatchedValueItem.prototype) as PatchedValueItem;
    const range = item.itemToMonitor.indexRange;
    if (!range || range.isEmpty()) return;
    // node-opcua would cut a matrix wrongly, or throw, so the range is taken from it and applied by us.
    item.itemToMonitor.indexRange = new NumericRange();
    adopted.readPart = () => readRange(range);
  }

  /** Replaces node-opcua's test for a change, which the second argument of the original skips. */
  override recordValue(whole: DataValue, isFirst?: boolean): boolean {
    const value = this.readPart && !whole.statusCode.isBad() ? this.readPart() : whole;
    return (isFirst || isChange(this.oldDataValue, value, this.filter)) && super.recordValue(value, true);
  }
}

/**
 * Whether a monitored item has to report `next`. node-opcua's own test finds every NaN new, and with a
 * deadband it throws for NaN, infinity and bad values.
 */
function isChange(last: DataValue, next: DataValue, filter: MonitoringFilter | null): boolean {
  if (last.statusCode.value !== next.statusCode.value) return true;
  if (filter instanceof DataChangeFilter) {
    if (filter.trigger === DataChangeTrigger.Status) return false;
    if (filter.deadbandType === Number(DeadbandType.Absolute))
      return exceeds(filter.deadbandValue, last.value, next.value);
    if (filter.trigger === DataChangeTrigger.StatusValueTimestamp && sourceTimestampHasChanged(last, next))
      return true;
  }
  return !Object.is(last.value.value, next.value.value) && !sameVariant(last.value, next.value);
}

function exceeds(deadband: number, last: Variant, next: Variant): boolean {
  const [before, after] = [numbersOf(last), numbersOf(next)];
  if (before.length !== after.length || String(last.dimensions) !== String(next.dimensions)) return true;
  return after.some((number, index) => {
    // Both are bigints or neither is. A step to or from NaN is NaN, which is within no deadband.
    const step = Number((number as number) - (before[index] as number));
    return !Object.is(number, before[index]) && !(Math.abs(step) <= deadband);
  });
}

function numbersOf({ dataType, arrayType, value }: Variant): unknown[] {
  if (value === null) return [];
  const items = (arrayType ? Array.from(value as never[]) : [value]) as never[];
  const wide = [SCALARS.i64, SCALARS.u64].find(({ builtIn }) => builtIn === dataType);
  return wide ? items.map((item) => wide.fromUa(item)) : items;
}
