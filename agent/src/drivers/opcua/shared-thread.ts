import { MessageChannel, type MessagePort, type Worker } from "node:worker_threads";
import { startThread } from "../../opcua/index.ts";

/**
 * The worker thread that all OPC UA drivers share, since a thread for each would take over 100 MB. It starts with
 * the first session, and ends when nobody holds it any more.
 */
class SharedThread {
  #worker: Worker | undefined;
  #holders = 0;

  /** Keeps the thread alive until the returned function is called. */
  hold(): () => void {
    this.#holders++;
    return () => {
      if (--this.#holders > 0) return;
      void this.#worker?.terminate();
      this.#worker = undefined;
    };
  }

  /** Returns a port to a new session. The port closes if the thread fails, and the next call starts another thread. */
  open(): MessagePort {
    const { port1, port2 } = new MessageChannel();
    (this.#worker ??= this.#start()).postMessage(port2, [port2]);
    return port1;
  }

  #start(): Worker {
    const worker = startThread("drivers/opcua");
    const forget = (): void => {
      if (this.#worker === worker) this.#worker = undefined;
    };
    return worker.on("error", forget).on("exit", forget);
  }
}

export const sharedThread = new SharedThread();
