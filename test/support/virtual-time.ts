import FakeTimers from "@sinonjs/fake-timers";
import { closeAll } from "./harness.ts";

const LONGEST_RUN_MS = 24 * 3_600_000;
const realSetImmediate = setImmediate;
const realTurn = () => new Promise((resolve) => realSetImmediate(resolve));

/** Runs `scenario` on a clock that jumps to each next timer, and checks that it leaves none behind. */
export async function inVirtualTime(scenario) {
  const clock = FakeTimers.install({
    now: Date.UTC(2030, 0, 1),
    toFake: ["setTimeout", "clearTimeout", "setInterval", "clearInterval", "performance", "Date"],
  });
  // FakeTimers' own setImmediate would advance the clock by a millisecond a turn. With this one, turns take no time.
  const immediates = [];
  globalThis.setImmediate = (task) => immediates.push(task);

  const drive = async (work) => {
    let done = false;
    const finish = () => (done = true);
    work.then(finish, finish);
    for (await realTurn(); !done; await realTurn()) {
      if (performance.now() > LONGEST_RUN_MS) throw new Error("still waiting after a virtual day");
      if (immediates.length > 0) for (const task of immediates.splice(0)) task();
      else if (clock.countTimers() > 0) clock.next();
      else throw new Error("deadlock: nothing is left that could end the wait");
    }
    return work;
  };
  try {
    await drive(scenario(clock)).finally(() => drive(closeAll()));
    await drive(sleep(1000));
    if (clock.countTimers() > 0) throw new Error(`${clock.countTimers()} timers outlived the scenario`);
  } finally {
    globalThis.setImmediate = realSetImmediate;
    clock.uninstall();
  }
}

/** A mocha test in virtual time. */
export function virtually(title, scenario) {
  it(title, () => inVirtualTime(scenario)).timeout(60_000);
}

export function sleep(milliseconds) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}
