/** Work whose size a device decides, written so that it need not hold up the event loop. */

/** Yields after each small piece, such as one variable of a node. */
export type Steps<Result = void> = Generator<void, Result, void>;

/** A few milliseconds' worth. It is a count and not a time, so that small work is always done in one turn. */
export const STEPS_PER_TURN = 100;

/** Also finishes what `gradually` has begun. */
export function atOnce<Result>(steps: Steps<Result>): Result {
  let step = steps.next();
  while (!step.done) step = steps.next();
  return step.value;
}

/** Begins at once. If `signal` aborts during a pause, its reason is thrown where the steps stand. */
export async function gradually<Result>(steps: Steps<Result>, signal?: AbortSignal): Promise<Result> {
  for (let taken = 1; ; taken++) {
    const step = steps.next();
    if (step.done) return step.value;
    if (taken % STEPS_PER_TURN > 0) continue;
    await new Promise((resolve) => setImmediate(resolve));
    if (signal?.aborted) steps.throw(signal.reason);
  }
}
