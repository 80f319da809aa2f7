/** The package makes the monitored items. Each is then given one of these classes, which mend it. */
import {
  type DataValue,
  type EventFieldList,
  EventFilter,
  MonitoredItem,
  MonitoredItemNotification,
  NumericRange,
  StatusCode,
} from "node-opcua";
import { isChange } from "./changes.ts";
import type { Variable } from "./variable.ts";

/** What is overridden here, of which the package keeps two private. */
interface Overridden {
  recordValue(value: DataValue, isFirst?: boolean): boolean;
  _setOverflowBit(notification: MonitoredItemNotification | EventFieldList): void;
  _on_opcua_event(event: unknown): void;
}
const Item = MonitoredItem as unknown as new () => Omit<MonitoredItem, keyof Overridden> & Overridden;

export class AnyItem extends Item {
  static adopt(item: MonitoredItem): void {
    Object.setPrototypeOf(item, AnyItem.prototype);
  }

  /** The package throws unless the status is Good. */
  override _setOverflowBit(notification: MonitoredItemNotification | EventFieldList): void {
    if (this.$subscription) this.$subscription.subscriptionDiagnostics.monitoringQueueOverflowCount++;
    if (!(notification instanceof MonitoredItemNotification)) return;
    const { value } = notification;
    value.statusCode = StatusCode.makeStatusCode(value.statusCode, "Overflow | InfoTypeDataValue");
  }

  /** Without a filter the package throws, and the items after this one would miss the event. */
  override _on_opcua_event(event: unknown): void {
    if (this.filter instanceof EventFilter) super._on_opcua_event(event);
  }
}

/** One that monitors the value of a node's variable. */
export class VariableItem extends AnyItem {
  /** Reads the item's index range, if it has one. It cannot be a private field, since the package has constructed the object. */
  declare protected readPart: (() => DataValue) | undefined;

  static adoptFor(variable: Variable, item: MonitoredItem): void {
    const adopted = Object.setPrototypeOf(item, VariableItem.prototype) as VariableItem;
    const range = item.itemToMonitor.indexRange;
    if (!range || range.isEmpty()) return;
    // The package would cut a matrix wrongly, or throw.
    item.itemToMonitor.indexRange = new NumericRange();
    adopted.readPart = () => variable.partShown(range);
  }

  override recordValue(whole: DataValue, isFirst?: boolean): boolean {
    const value = this.readPart && !whole.statusCode.isBad() ? this.readPart() : whole;
    return (isFirst || isChange(this.oldDataValue, value, this.filter)) && super.recordValue(value, true);
  }
}
