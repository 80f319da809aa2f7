import { OPTION_RANGES } from "../options.ts";

/** The numbers that a flag and the configuration both accept, from first to last. */
export const RANGES = {
  domain: [0, 0x7fff],
  discoveryPort: [1, 0xffff],
  maxSampleSize: OPTION_RANGES.maxSampleSize,
  assumedHistory: OPTION_RANGES.assumedHistory,
  sessionTimeout: OPTION_RANGES.sessionTimeout,
  maxSampleRate: [1, 1_000_000],
} as const;
