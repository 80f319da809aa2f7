/** OPC UA's index ranges, such as `2:4` or `0,1:2`. node-opcua itself knows only two dimensions. */
import type { IndexRange } from "@xrce/protocol";
import type { NumericRange } from "node-opcua";

/** Gives a range for each dimension, an empty list for the whole value, or undefined if the text is malformed. */
export function parseRanges(range: NumericRange | undefined): IndexRange[] | undefined {
  const text = range?.toEncodeableString();
  const ranges = [];
  for (const part of text ? text.split(",") : []) {
    const [, first, last] = /^(\d{1,9})(?::(\d{1,9}))?$/.exec(part) ?? [];
    const [start, end] = [Number(first), Number(last ?? first)];
    if (!(start <= end)) return undefined;
    ranges.push({ start, count: end - start + 1 });
  }
  return ranges;
}

/**
 * Cuts the ranges out of a value. A range may reach past the end. The result is undefined if a range starts past
 * the end, or if there are more ranges than dimensions.
 */
export function slice(value: unknown, [range, ...inner]: readonly IndexRange[]): unknown {
  if (!range) return value;
  const isText = typeof value === "string" || value instanceof Uint8Array;
  if (!(Array.isArray(value) || (isText && inner.length === 0)) || range.start >= value.length)
    return undefined;
  const part = value.slice(range.start, range.start + range.count);
  if (!Array.isArray(part)) return part;
  const items = part.map((item) => slice(item, inner));
  return items.includes(undefined) ? undefined : items;
}
