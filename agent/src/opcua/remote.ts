import type { MessagePort, Worker } from "node:worker_threads";
import { type ErrorCode, messageOf, Queue, XrceError } from "@xrce/protocol";

/** How long a burst of messages may hold the event loop before others get a turn. */
const SLICE_MS = 2;

type Operations<T> = { readonly [Name in keyof T]: (...args: never[]) => unknown };

type Message =
  | { readonly id: number; readonly name: string; readonly args: unknown[] }
  | { readonly id: number; readonly result: unknown }
  | { readonly id: number; readonly code: ErrorCode; readonly message: string };

/** The other end of a port, whose operations are `Theirs`. Either end calls the other, and calls start in order. */
export class Remote<Theirs extends Operations<Theirs>> {
  readonly #port: MessagePort | Worker;
  readonly #ours: object;
  readonly #inbox = new Queue<Message>();
  readonly #pending = new Map<number, { resolve(result: never): void; reject(error: Error): void }>();
  #nextId = 0;
  #closed: XrceError | undefined;

  constructor(port: MessagePort | Worker, ours: object) {
    this.#port = port;
    this.#ours = ours;
    port.on("message", (message: Message) => {
      this.#inbox.push(message);
      if (this.#inbox.length === 1) setImmediate(this.#drain);
    });
  }

  call<Name extends keyof Theirs & string>(
    name: Name,
    ...args: Parameters<Theirs[Name]>
  ): Promise<Awaited<ReturnType<Theirs[Name]>>> {
    return new Promise((resolve, reject) => {
      if (this.#closed) throw this.#closed;
      const id = this.#nextId++;
      this.#post({ id, name, args });
      this.#pending.set(id, { resolve, reject });
    });
  }

  /** For a call whose outcome changes nothing here. */
  tell<Name extends keyof Theirs & string>(name: Name, ...args: Parameters<Theirs[Name]>): void {
    this.call(name, ...args).catch(() => {});
  }

  /** Fails the calls under way and all later ones, and heeds no more messages. */
  close(cause: XrceError): void {
    this.#closed ??= cause;
    for (const call of this.#pending.values()) call.reject(cause);
    this.#pending.clear();
  }

  readonly #drain = (): void => {
    const end = performance.now() + SLICE_MS;
    while (this.#inbox.length > 0 && performance.now() < end) this.#receive(this.#inbox.shift()!);
    if (this.#inbox.length > 0) setImmediate(this.#drain);
  };

  #receive(message: Message): void {
    if (this.#closed) return;
    if ("name" in message) return void this.#perform(message.id, message.name, message.args);
    const call = this.#pending.get(message.id);
    this.#pending.delete(message.id);
    if ("result" in message) call?.resolve(message.result as never);
    else call?.reject(new XrceError(message.code, message.message));
  }

  async #perform(id: number, name: string, args: unknown[]): Promise<void> {
    try {
      const operations = this.#ours as Record<string, (...args: unknown[]) => unknown>;
      this.#post({ id, result: await operations[name](...args) });
    } catch (error) {
      const code = error instanceof XrceError ? error.code : "CALL_FAILED";
      this.#post({ id, code, message: messageOf(error).split("\n")[0] });
    }
  }

  #post(message: Message): void {
    this.#port.postMessage(message);
  }
}
