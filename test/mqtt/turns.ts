/** Watches a count until it reaches `total`, and gives the most that it grew in one turn of the event loop. */
export async function mostInOneTurn(count, total) {
  let [before, most] = [0, 0];
  while (before < total) {
    await new Promise((resolve) => setImmediate(resolve));
    most = Math.max(most, count() - before);
    before = count();
  }
  return most;
}
