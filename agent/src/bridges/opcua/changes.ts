/**
 * Whether a monitored item reports a value. The package's own test finds every NaN new, and with a
 * deadband it throws for NaN, infinity and bad values.
 */
import {
  DataChangeFilter,
  DataChangeTrigger,
  type DataValue,
  DeadbandType,
  type MonitoringFilter,
  sameVariant,
  sourceTimestampHasChanged,
  type Variant,
} from "node-opcua";
import { SCALARS } from "../../opcua/values.ts";

export function isChange(last: DataValue, next: DataValue, filter: MonitoringFilter | null): boolean {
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
