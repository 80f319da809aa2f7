/** The drivers' thread. Each port that it is sent is one session with a server. */
import { type MessagePort, parentPort } from "node:worker_threads";
import { LogLevel, setLogLevel } from "node-opcua";
import { Session } from "./session.ts";

setLogLevel(LogLevel.Emergency);
// The package leaves some failures of a dying connection unhandled, and they must not end the other sessions.
process.on("unhandledRejection", () => {});
parentPort!.on("message", (port: MessagePort) => new Session(port));
