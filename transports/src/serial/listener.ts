import type { XrceError } from "@xrce/protocol";
import type { Listener, ListenerEvents } from "../link.ts";
import type { Bus } from "./bus.ts";
import type { SerialPort } from "./port.ts";

const RETRY_MS = 500;

/** Keeps a bus supplied with an open port while the device comes and goes. */
export async function keepOpen(
  bus: Bus,
  open: () => Promise<SerialPort>,
  events: ListenerEvents,
): Promise<Listener> {
  let retry: ReturnType<typeof setTimeout> | undefined;
  let reported: XrceError["code"] | undefined;
  let closed = false;
  let attempt = tryToOpen();

  function tryToOpen(): Promise<void> {
    return open().then(opened, (cause: XrceError) => unavailable(cause.code, cause));
  }

  async function opened(port: SerialPort): Promise<void> {
    if (closed) return port.close();
    // That a lost device is then not found is no news.
    bus.attach(port, (cause) => unavailable("NOT_FOUND", cause));
    reported = undefined;
    events.device(bus.url);
  }

  function unavailable(state: XrceError["code"], cause: XrceError): void {
    if (closed) return;
    retry = setTimeout(() => void (attempt = tryToOpen()), RETRY_MS);
    if (state !== reported) events.device(bus.url, cause);
    reported = state;
  }

  await attempt;
  return {
    url: bus.url,
    recall: (id) => bus.recall(id),
    async close() {
      closed = true;
      clearTimeout(retry);
      await Promise.all([bus.close(), attempt]);
    },
  };
}
