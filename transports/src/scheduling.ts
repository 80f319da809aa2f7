/** Monotonic milliseconds, the time that protocol state machines are told. */
export function now(): number {
  return performance.now();
}

/** Runs `task` once the I/O that is ready in this turn of the event loop has been handled. */
export function afterTurn(task: () => void): void {
  if (typeof setImmediate === "function") {
    setImmediate(task);
    return;
  }
  // Browsers have no setImmediate, and hold back nested or background timers.
  const { port1, port2 } = new MessageChannel();
  port1.addEventListener("message", () => {
    port1.close();
    task();
  });
  port1.start();
  port2.postMessage(undefined);
}

const LONGEST_TIMER_MS = 2 ** 31 - 1;

/**
 * Rings no later than the earliest deadline that it was given. It may ring early, so that a
 * deadline which moves with every message costs no timer operations.
 */
export class Alarm {
  private timer: ReturnType<typeof setTimeout> | undefined;
  private due = Infinity;

  constructor(private readonly ring: () => void) {}

  ringBy(deadline: number): void {
    if (deadline >= this.due) return;
    clearTimeout(this.timer);
    this.due = deadline;
    this.timer = setTimeout(this.fire, Math.min(Math.max(Math.ceil(deadline - now()), 0), LONGEST_TIMER_MS));
  }

  cancel(): void {
    clearTimeout(this.timer);
    this.due = Infinity;
  }

  private readonly fire = (): void => {
    this.due = Infinity;
    this.ring();
  };
}
