/** Virtual time and seeded chance. It does less than fake-timers, and a step costs a fraction as much. */
import crypto from "node:crypto";
import { syncBuiltinESMExports } from "node:module";

const LONGEST_RUN_MS = 600_000;
const realSetImmediate = setImmediate;

/** Runs `scenario`, and fails if it stalls, throws anywhere, or leaves a timer behind. */
export async function runVirtually(random, scenario) {
  const clock = new Clock();
  const fill = (array) => (array.forEach((_, index) => (array[index] = random.below(2 ** 32))), array);
  const restore = replaceAll([
    [globalThis, "setTimeout", (task, delay, ...args) => clock.add(() => task(...args), delay)],
    [globalThis, "setInterval", (task, period) => clock.add(task, period, period)],
    [globalThis, "clearTimeout", (timer) => clock.remove(timer)],
    [globalThis, "clearInterval", (timer) => clock.remove(timer)],
    [globalThis, "setImmediate", (task) => clock.immediates.push(task)],
    [performance, "now", () => clock.now],
    [Math, "random", () => random.next()],
    [globalThis.crypto, "getRandomValues", fill],
    [crypto, "randomInt", (min, limit) => min + random.below(limit - min)],
  ]);
  try {
    const result = await clock.drive(scenario());
    if (clock.timers.length > 0) throw new Error(`${clock.timers.length} timers outlived the scenario`);
    return result;
  } finally {
    restore();
    // Node reports unhandled rejections here, while it is still known whose they are.
    await new Promise((resolve) => realSetImmediate(resolve));
  }
}

export function sleep(milliseconds) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

class Clock {
  now = 0;
  immediates = [];
  /** The earliest is last. */
  timers = [];

  add(task, delay, period) {
    return this.schedule({ task, period, due: 0, unref: returnThis }, delay);
  }

  remove(timer) {
    const index = this.timers.lastIndexOf(timer);
    if (index >= 0) this.timers.splice(index, 1);
  }

  drive(work) {
    return new Promise((resolve, reject) => {
      let done = false;
      work.then(
        () => (done = true),
        (error) => ((done = true), reject(error)),
      );
      // A tick that is asked for in a microtask comes after all the other microtasks.
      const afterMicrotasks = () => void Promise.resolve().then(tick);
      const tick = () => process.nextTick(step);
      const step = () => {
        if (done) return work.then(resolve, reject);
        try {
          this.runNext();
          afterMicrotasks();
        } catch (error) {
          reject(error);
        }
      };
      afterMicrotasks();
    });
  }

  runNext() {
    if (this.immediates.length > 0) return this.immediates.shift()();
    const timer = this.timers.pop();
    if (!timer) throw new Error("deadlock: nothing is left that could end the wait");
    if (timer.due > LONGEST_RUN_MS) throw new Error("still waiting after ten virtual minutes");
    this.now = timer.due;
    if (timer.period) this.schedule(timer, timer.period);
    timer.task();
  }

  schedule(timer, delay) {
    timer.due = this.now + Math.max(delay || 0, 1);
    this.timers.splice(this.timers.findLastIndex(({ due }) => due > timer.due) + 1, 0, timer);
    return timer;
  }
}

function returnThis() {
  return this;
}

function replaceAll(replacements) {
  const swap = () => {
    for (const entry of replacements) [entry[0][entry[1]], entry[2]] = [entry[2], entry[0][entry[1]]];
    syncBuiltinESMExports();
  };
  swap();
  return swap;
}
