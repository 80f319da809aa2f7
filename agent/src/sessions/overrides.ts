import { XrceError } from "@xrce/protocol";
import { integerOption } from "../limits.ts";
import type { ClientOverrides } from "./settings.ts";

const EVERY_CLIENT = "*";

/** Looks up a client's overrides in a table by key, where those of "*" apply to all. */
export function overridesByKey(
  table: Readonly<Record<string, ClientOverrides>>,
): (key: number) => ClientOverrides {
  const byKey = new Map<number, ClientOverrides>();
  for (const [text, overrides] of Object.entries(table)) {
    if (text !== EVERY_CLIENT && !(/^(0x[\da-f]+|\d+)$/i.test(text) && Number(text) <= 0xffffffff)) {
      throw new XrceError(
        "INVALID_ARGUMENT",
        `"${text}" is no client key; write it like 0xAAAABBBB, or "*" for all`,
      );
    }
    integerOption(`maxSampleRate of client ${text}`, overrides.maxSampleRate ?? 1, 1, 1_000_000);
    byKey.set(Number(text), overrides);
  }
  return (key) => ({ ...table[EVERY_CLIENT], ...byKey.get(key) });
}
