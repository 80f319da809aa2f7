/** Checks of arguments and options. `name` is what the caller's user knows the value as. */
import { XrceError } from "@xrce/protocol";

/** Returns the value if it is an integer within the range, and throws otherwise. */
export function checkInteger(name: string, value: unknown, min: number, max = Infinity): number {
  if (typeof value === "number" && Number.isInteger(value) && value >= min && value <= max) return value;
  const range = max === Infinity ? `of at least ${min}` : `from ${min} to ${max}`;
  throw new XrceError("INVALID_ARGUMENT", `${name} must be an integer ${range}, not ${String(value)}`);
}
