/** The entry point of the thread that all OPC UA drivers share. Each port that it is sent is one session. */
import { type MessagePort, parentPort } from "node:worker_threads";
import { XrceError } from "@xrce/protocol";
import { LogLevel, setLogLevel } from "node-opcua";
import { Remote } from "../../workers/remote.ts";
import type { SessionSide } from "./contract.ts";
import { UnhandledRejections } from "./unhandled-rejections.ts";

setLogLevel(LogLevel.Emergency);

const rejections = new UnhandledRejections();
process.on("unhandledRejection", (reason) => rejections.handle(reason));

try {
  // Loading this checks the patches. If that ended the thread, the nodes would not learn the reason.
  const { DriverSession } = await import("./session.ts");
  parentPort!.on("message", (port: MessagePort) => {
    const session = new DriverSession(port);
    port.on(
      "close",
      rejections.listen((message) => session.reportInternalError(message)),
    );
  });
} catch (error) {
  if (!(error instanceof XrceError)) throw error;
  const refusing: Pick<SessionSide, "open" | "close"> = {
    open: () => Promise.reject(error),
    close: async () => {},
  };
  parentPort!.on("message", (port: MessagePort) => new Remote(port, refusing));
}
