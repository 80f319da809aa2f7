/**
 * Runs the named operations in turn, `count` times each for V8 to optimise them, and as often again
 * on the clock. Returns their p50 and p99 in microseconds.
 */
export async function timeInTurn(operations, count) {
  const runs = Object.entries(operations).map(([name, run]) => ({
    name,
    run,
    micros: new Float64Array(count),
  }));
  for (let turn = 0; turn < 2 * count; turn++) {
    for (const { run, micros } of runs) {
      const start = performance.now();
      await run(turn);
      if (turn >= count) micros[turn - count] = (performance.now() - start) * 1000;
    }
  }
  return Object.fromEntries(runs.map(({ name, micros }) => [name, percentiles(micros)]));
}

export function percentiles(values) {
  const sorted = Float64Array.from(values).sort();
  return { p50: sorted[sorted.length >> 1], p99: sorted[Math.floor(sorted.length * 0.99)] };
}
