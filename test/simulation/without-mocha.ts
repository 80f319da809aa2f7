// The harness registers a hook when it is imported, and the long runs have no mocha to take it.
globalThis.afterEach ??= () => {};
