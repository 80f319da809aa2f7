/** Enough for V8 to have optimised the path. */
const WARM_UP_TURNS = 3000;

/** Runs the named operations in turn, `count` times each. Returns their p50 and p99 in microseconds. */
export async function timeInTurn(operations, count) {
  const runs = Object.entries(operations).map(([name, run]) => ({
    name,
    run,
    micros: new Float64Array(count),
  }));
  for (let turn = 0; turn < WARM_UP_TURNS + count; turn++) {
    for (const { run, micros } of runs) {
      const start = performance.now();
      await run(turn);
      if (turn >= WARM_UP_TURNS) micros[turn - WARM_UP_TURNS] = (performance.now() - start) * 1000;
    }
  }
  return Object.fromEntries(runs.map(({ name, micros }) => [name, percentiles(micros.sort())]));
}

function percentiles(sorted) {
  return { p50: sorted[sorted.length >> 1], p99: sorted[Math.floor(sorted.length * 0.99)] };
}
