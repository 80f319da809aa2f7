/**
 * Reads and writes part of an array. The first range applies to the outermost dimension, the next to the one inside
 * it, and so on.
 */
import { type IndexRange, XrceError } from "@xrce/protocol";

export function readRange(value: unknown, ranges: readonly IndexRange[], name: string): unknown {
  if (ranges.length === 0) return value;
  const [{ start, count }, ...inner] = ranges;
  return checkedArray(value, ranges[0], name)
    .slice(start, start + count)
    .map((item) => readRange(item, inner, name));
}

/** Returns a copy of `value` with `part` in place of the ranges. */
export function writeRange(
  value: unknown,
  ranges: readonly IndexRange[],
  part: unknown,
  name: string,
): unknown {
  if (ranges.length === 0) return part;
  const [{ start, count }, ...inner] = ranges;
  const items = checkedArray(value, ranges[0], name);
  const replacements = part as unknown[];
  if (replacements.length !== count) {
    throw new XrceError(
      "INVALID_ARGUMENT",
      `a range of ${count} in ${name} was given ${replacements.length} values`,
    );
  }
  return items.map((item, index) =>
    index >= start && index < start + count
      ? writeRange(item, inner, replacements[index - start], name)
      : item,
  );
}

function checkedArray(value: unknown, { start, count }: IndexRange, name: string): unknown[] {
  if (!Array.isArray(value))
    throw new XrceError("INVALID_ARGUMENT", `${name} has fewer dimensions than the range`);
  if (start + count <= value.length) return value;
  throw new XrceError(
    "INVALID_ARGUMENT",
    `${count} items from index ${start} lie outside the ${value.length} of ${name}`,
  );
}
