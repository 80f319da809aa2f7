import { Worker } from "node:worker_threads";
import { messageOf, XrceError } from "@xrce/protocol";
import { UsbError, type UsbHandle } from "./bus.ts";
import type { Operations, Report, Request } from "./libusb-worker.ts";

type Result<Name extends keyof Operations> = Awaited<ReturnType<Operations[Name]>>;

/**
 * One libusb context. The `usb` package makes one for each thread and offers no way to end it, so a
 * context that can be replaced is a worker thread.
 */
export class LibusbContext {
  failure: { readonly error: XrceError; readonly time: number } | undefined;
  readonly #changed: (kind: "attach" | "detach", address: string) => void;
  readonly #worker = new Worker(new URL("./libusb-worker.js", import.meta.url), { execArgv: [] });
  readonly #pending = new Map<number, { resolve(result: unknown): void; reject(error: Error): void }>();
  /** For each open device, whom to tell when it is unplugged. */
  readonly #opened = new Map<string, () => void>();
  #nextId = 0;
  #state: "serving" | "retiring" | "ended" = "serving";

  constructor(changed: (kind: "attach" | "detach", address: string) => void) {
    this.#changed = changed;
    this.#worker.on("message", (report: Report) => this.#receive(report));
    this.#worker.on("error", (error) => this.#fail(error));
    this.#worker.unref();
  }

  async request<Name extends keyof Operations>(
    name: Name,
    ...args: Parameters<Operations[Name]>
  ): Promise<Result<Name>> {
    if (this.failure) throw this.failure.error;
    const id = this.#nextId++;
    this.#worker.ref();
    this.#worker.postMessage({ id, name, args } satisfies Request);
    const result = new Promise((resolve, reject) => this.#pending.set(id, { resolve, reject }));
    return result as Promise<Result<Name>>;
  }

  async open(address: string, unplugged: () => void): Promise<UsbHandle> {
    const forget = (): void => {
      this.#opened.delete(address);
      this.#rest();
    };
    this.#opened.set(address, unplugged);
    await this.request("open", address).catch((error: unknown) => {
      forget();
      throw error;
    });
    return {
      control: (request) => this.request("control", address, request),
      cancel: () => void this.request("cancel", address).catch(() => {}),
      claim: () => this.request("claim", address),
      close: () => this.request("close", address).finally(forget),
    };
  }

  /** Ends the context once its devices are closed. */
  retire(): void {
    this.#state = "retiring";
    this.#rest();
  }

  #receive(report: Report): void {
    if ("address" in report) {
      this.#changed(report.kind, report.address);
      if (report.kind === "detach") this.#opened.get(report.address)?.();
      return;
    }
    const request = this.#pending.get(report.id);
    this.#pending.delete(report.id);
    if (report.kind === "done") request?.resolve(report.result);
    else request?.reject(new UsbError(report.fault, report.message));
    this.#rest();
  }

  #rest(): void {
    if (this.#pending.size > 0 || this.failure) return;
    this.#worker.unref();
    if (this.#state !== "retiring" || this.#opened.size > 0) return;
    this.#state = "ended";
    this.request("quit").catch(() => {});
  }

  #fail(cause: unknown): void {
    const reason = messageOf(cause).split("\n")[0];
    const message = `USB needs a package that did not load; run "npm install usb@2" (${reason})`;
    this.failure = { error: new XrceError("UNSUPPORTED", message, { cause }), time: performance.now() };
    for (const request of this.#pending.values()) request.reject(this.failure.error);
    this.#pending.clear();
    for (const unplugged of this.#opened.values()) unplugged();
  }
}
