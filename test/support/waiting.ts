/**
 * Mocha reports a test that runs out of time only as "Timeout exceeded". A helper that waits cannot give up first
 * with a better message, because it does not know how much time the test has left. So helpers record here what they
 * are waiting for, and that is added to the failure.
 */
const waits = new Set();

/** Runs `wait`, and names `what` in the failure if the test ends first. `wait` should stop once `abandoned` is set. */
export async function waitingFor(what, wait) {
  const entry = { what, abandoned: false };
  waits.add(entry);
  try {
    return await wait(entry);
  } finally {
    waits.delete(entry);
  }
}

function abandonWaits(error = undefined) {
  for (const entry of waits) {
    entry.abandoned = true;
    const note = `Still waiting for ${entry.what}`;
    if (error) {
      const message = `${error.message}\n${note}`;
      error.stack = error.stack?.replace(error.message, () => message);
      error.message = message;
    } else {
      // Mocha does not hand the error of a failed hook to the hooks that follow it.
      console.error(note);
    }
  }
  waits.clear();
}

afterEach(function () {
  // A wait that a passing test leaves behind must not be blamed for a later failure.
  if (this.currentTest.state === "passed") waits.clear();
  else abandonWaits(this.currentTest.err);
});

// The long runs import the harness without mocha, and so have no `after`.
globalThis.after?.(() => abandonWaits());
