import { type AgentStatus, MAX_RATE_WINDOW_MS, messageOf, STATUS_SERVICE } from "@xrce/protocol";
import { decodePlainCbor, encodeReport } from "@xrce/protocol/cbor";
import { now } from "@xrce/transports";
import { type FlowOf, RateWindow, totalOf } from "../meter.ts";
import type { Call, Server } from "./services.ts";

const MAX_MEASUREMENTS = 32;

/** Answers `xrce/status`. */
export class StatusService implements Server {
  readonly attentive = true;
  private readonly measurements = new Map<NodeJS.Timeout, () => void>();

  constructor(private readonly report: (flowOf: FlowOf) => AgentStatus) {}

  /** With a window, it takes that many milliseconds, and has rates. */
  async measure(window: number): Promise<AgentStatus> {
    if (!(window >= 0 && window <= MAX_RATE_WINDOW_MS))
      throw new Error(`the window must be 0 to ${MAX_RATE_WINDOW_MS} ms`);
    if (window === 0 || this.measurements.size >= MAX_MEASUREMENTS) return this.report(totalOf);
    const rates = new RateWindow();
    const start = now();
    this.report(rates.mark);
    await new Promise<void>((resolve) => {
      const finish = (): void => {
        clearTimeout(timer);
        this.measurements.delete(timer);
        resolve();
      };
      const timer = setTimeout(finish, window);
      this.measurements.set(timer, finish);
    });
    return this.report(rates.after(Math.max(now() - start, 1)));
  }

  serve(call: Call): void {
    this.answer(call).then(
      (status) => call.reply(encodeReport(status)),
      (error) => call.fail(messageOf(error)),
    );
  }

  close(): void {
    for (const finish of this.measurements.values()) finish();
  }

  private async answer({ caller, request }: Call): Promise<AgentStatus> {
    if (caller.service !== STATUS_SERVICE) throw new Error(`the agent has no service ${caller.service}`);
    const args = request.length === 0 ? [] : decodePlainCbor(request);
    return this.measure(Array.isArray(args) ? Number(args[0] ?? 0) : NaN);
  }
}
