import type { ValueType } from "@xrce/protocol";

const ZEROS: Partial<Record<string, unknown>> = {
  bool: false,
  string: "",
  bytes: "",
  time: new Date(0),
  guid: "00000000-0000-0000-0000-000000000000",
};

/** The value of a variable that has not been given one. Pass it through `conform` to get its canonical form. */
export function zeroValue(type: ValueType): unknown {
  if (typeof type === "string") return ZEROS[type] ?? 0;
  if ("bytes" in type) return "";
  if ("enum" in type) return type.enum[0];
  if ("array" in type) return Array.from({ length: type.length ?? 0 }, () => zeroValue(type.array));
  return Object.fromEntries(Object.entries(type.struct).map(([name, field]) => [name, zeroValue(field)]));
}
