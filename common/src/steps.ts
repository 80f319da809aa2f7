/**
 * A device decides how large some work is, such as taking on its thousands of variables. Written as a generator
 * of small steps, such work can be spread over several turns of the event loop, so that clients are served meanwhile.
 */
import { afterTurn } from "./scheduling.ts";

/** Yields after each small piece, such as one variable of a node. */
export type Steps<Result = void> = Generator<void, Result, void>;

/**
 * This many steps take a few milliseconds. The limit is a count and not a time, so that small work always ends in
 * one turn.
 */
export const STEPS_PER_TURN = 100;

/** Runs all remaining steps without a pause. It can also finish steps that `gradually` has begun. */
export function atOnce<Result>(steps: Steps<Result>): Result {
  let step = steps.next();
  while (!step.done) step = steps.next();
  return step.value;
}

/**
 * Runs the steps with pauses, the first of them at once. If `signal` aborts in a pause, its reason is thrown into
 * the generator.
 */
export async function gradually<Result>(steps: Steps<Result>, signal?: AbortSignal): Promise<Result> {
  for (let taken = 1; ; taken++) {
    const step = steps.next();
    if (step.done) return step.value;
    if (taken % STEPS_PER_TURN > 0) continue;
    await new Promise<void>(afterTurn);
    if (signal?.aborted) steps.throw(signal.reason);
  }
}
