import { createAgent, memoryTransport } from "@xrce/agent";
import { connect } from "@xrce/client";
import { expect } from "chai";
import { waitingFor } from "./waiting.ts";

const opened = [];

/** Closes `thing` after the current test, latest first. */
export function closeLater(thing) {
  opened.push(thing);
  return thing;
}

export async function closeAll() {
  while (opened.length > 0) await opened.pop().close();
}

afterEach(closeAll);

/** An agent on a memory transport, with what it logged and a way to connect clients to it. */
export async function startAgent({ memory = memoryTransport(), ...options } = {}) {
  const logs = [];
  const record = (level) => (fields, message) => logs.push({ level, ...fields, message });
  const agent = closeLater(
    await createAgent({
      log: { warn: record("warn"), info: record("info"), debug() {} },
      ...options,
      listen: [memory.listen, ...(options.listen ?? [])],
    }),
  );
  return {
    agent,
    logs,
    warnings: () => logs.filter(({ level }) => level === "warn").map(({ message }) => message),
    link: () => memory.connect(),
    connect: async (clientOptions = {}) => closeLater(await connect(memory.connect(), clientOptions)),
  };
}

/** Asserts that `work` fails with this code, and returns the error. */
export async function expectError(work, code, message = /./) {
  const error = await Promise.resolve()
    .then(() => (typeof work === "function" ? work() : work))
    .then(
      () => expect.fail(`expected ${code}, but it succeeded`),
      (thrown) => thrown,
    );
  expect(error.code, error.message).to.equal(code);
  expect(error.message).to.match(message);
  return error;
}

/** Polls until `condition` holds. The failure quotes `what`, whether `limit` or the test's timeout comes first. */
export function eventually(condition, limit = 60_000, what = condition) {
  return waitingFor(what, async (wait) => {
    for (let waited = 0; !(await condition()); waited += 5) {
      if (waited > limit || wait.abandoned) expect.fail(`never came true: ${what}`);
      await new Promise((resolve) => setTimeout(resolve, 5));
    }
  });
}

/** The next `count` values of a subscription. */
export async function takeMany(subscription, count) {
  const values = [];
  while (values.length < count) {
    const what = `value ${values.length + 1} of ${count}`;
    values.push(await waitingFor(what, () => subscription.take({ timeout: 60_000 })));
  }
  return values;
}

/** A sample as in the recorded traces: its index, then a pattern that depends on it. */
export function sample(index, size = 32) {
  const bytes = new Uint8Array(size);
  for (let offset = 4; offset < size; offset++) bytes[offset] = index + 7 * offset;
  new DataView(bytes.buffer).setUint32(0, index, true);
  return bytes;
}

export function indexOf(bytes) {
  return Buffer.from(bytes.subarray(0, 4)).readUInt32LE();
}

export function expectSample(bytes, index, size = 32) {
  expect(Buffer.compare(bytes, sample(index, size)), `sample ${index}, not ${indexOf(bytes)}`).to.equal(0);
}

export function range(count, start = 0) {
  return Array.from({ length: count }, (_, index) => start + index);
}

/** Sets a variable for the rest of the current test, and so for the agents and programs that it starts. */
export function setEnvironment(name, value) {
  const before = process.env[name];
  process.env[name] = value;
  closeLater({
    close: () => (before === undefined ? delete process.env[name] : (process.env[name] = before)),
  });
}
