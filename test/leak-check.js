// Mocha is not told to exit, so whatever a test leaves open holds the process. This turns that hang into a failure.
const GRACE_MS = 10_000;

export function mochaGlobalTeardown() {
  setTimeout(() => {
    console.error(`The tests ended but left open: ${process.getActiveResourcesInfo().join(", ")}`);
    // Mocha's own listener sets the code from the count of failures; this one runs after it.
    process.on("exit", () => (process.exitCode = 1));
    process.exit();
  }, GRACE_MS).unref();
}
