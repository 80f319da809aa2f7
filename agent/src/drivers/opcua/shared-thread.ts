import { MessageChannel, type MessagePort, type Worker } from "node:worker_threads";
import { startThread } from "../../opcua/index.ts";

/** The one thread of all OPC UA drivers, since each would take over 100 MB. It runs while it is held. */
class SharedThread {
  #worker: Worker | undefined;
  #holders = 0;

  /** Returns the function that lets go. */
  hold(): () => void {
    this.#holders++;
    return () => {
      if (--this.#holders > 0) return;
      void this.#worker?.terminate();
      this.#worker = undefined;
    };
  }

  /** A port to a new session. It closes if the thread fails, and the next session then starts another. */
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
