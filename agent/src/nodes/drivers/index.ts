import type { DriverFactory } from "../driver.ts";

/** The built-in drivers. Each loads on first use, so that a missing native module disables only its own. */
export const DRIVERS: Readonly<Record<string, () => Promise<DriverFactory>>> = {
  dummy: async () => (await import("./dummy/index.ts")).dummy,
};
