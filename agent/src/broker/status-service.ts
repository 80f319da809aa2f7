import { now } from "@xrce/common";
import { type AgentStatus, MAX_RATE_WINDOW_MS, messageOf, STATUS_SERVICE } from "@xrce/protocol";
import { decodePlainCbor, encodeReport } from "@xrce/protocol/cbor";
import { type FlowOf, RateWindow, totalOf } from "../status/meter.ts";
import type { Call, Server } from "./service.ts";

/** Past this many measurements at once, a caller gets the status at once and without rates. */
const MAX_MEASUREMENTS = 32;

/** Answers calls to the service `xrce/status`. */
export class StatusService implements Server {
  readonly ready = true;
  readonly #report: (flowOf: FlowOf) => AgentStatus;
  readonly #measurements = new Map<NodeJS.Timeout, () => void>();

  constructor(report: (flowOf: FlowOf) => AgentStatus) {
    this.#report = report;
  }

  /** With a `window` above zero, it takes that many milliseconds, and the status then includes rates. */
  async measure(window: number): Promise<AgentStatus> {
    if (!(window >= 0 && window <= MAX_RATE_WINDOW_MS))
      throw new Error(`the window must be 0 to ${MAX_RATE_WINDOW_MS} ms`);
    if (window === 0 || this.#measurements.size >= MAX_MEASUREMENTS) return this.#report(totalOf);
    const rates = new RateWindow();
    const start = now();
    this.#report(rates.mark);
    await new Promise<void>((resolve) => {
      const finish = (): void => {
        clearTimeout(timer);
        this.#measurements.delete(timer);
        resolve();
      };
      const timer = setTimeout(finish, window);
      this.#measurements.set(timer, finish);
    });
    return this.#report(rates.after(Math.max(now() - start, 1)));
  }

  serve(call: Call): void {
    this.#answer(call).then(
      (status) => call.reply(encodeReport(status)),
      (error) => call.fail(messageOf(error)),
    );
  }

  close(): void {
    for (const finish of this.#measurements.values()) finish();
  }

  async #answer({ caller, request }: Call): Promise<AgentStatus> {
    if (caller.service !== STATUS_SERVICE) throw new Error(`the agent has no service ${caller.service}`);
    const args = request.length === 0 ? [] : decodePlainCbor(request);
    return this.measure(Array.isArray(args) ? Number(args[0] ?? 0) : NaN);
  }
}
