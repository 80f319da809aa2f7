/** The numbers that a flag and the configuration both accept, from first to last. */
export const RANGES = {
  domain: [0, 0x7fff],
  discoveryPort: [1, 0xffff],
  maxSampleSize: [1, 2 ** 30],
  assumedHistory: [1, 256],
  sessionTimeout: [1, 2 ** 31 - 1],
  maxSampleRate: [1, 1_000_000],
} as const;
