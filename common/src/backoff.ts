/** The range of the pauses between attempts at something that keeps failing, in milliseconds. */
export interface BackoffRange {
  readonly first: number;
  readonly longest: number;
}

/** The pause after this many failures in a row, counted from zero. It doubles each time. */
export function backoff(failures: number, { first, longest }: BackoffRange): number {
  return Math.min(first * 2 ** failures, longest);
}

/** Shortens a pause by up to half, so that clients which lost one agent together do not all return together. */
export function withJitter(pause: number): number {
  return (pause * (1 + Math.random())) / 2;
}
