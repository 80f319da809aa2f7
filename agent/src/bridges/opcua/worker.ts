/** The server's thread. */
import { parentPort } from "node:worker_threads";
import { messageOf, type NodeInfo } from "@xrce/protocol";
import { decodeCbor } from "@xrce/protocol/cbor";
import { LogLevel, setLogLevel } from "node-opcua";
import { Remote } from "../../workers/remote.ts";
import { AgentLink } from "./agent-link.ts";
import { type AgentSide, LIST, type ServerSide } from "./contract.ts";
import { Server } from "./server.ts";

/** It may come before the server is there to show it. */
let list: NodeInfo[] = [];
let server: Server | undefined;

const operations: ServerSide = {
  async start(settings) {
    server = await Server.create(settings, agent);
    server.model.update(list);
    return server.listen();
  },
  hear(batch) {
    for (const [source, content] of batch) {
      try {
        if (source === LIST) show(decodeCbor(content as Uint8Array) as NodeInfo[]);
        else agent.deliver(source, content);
      } catch (error) {
        survive(error);
      }
    }
  },
};

const remote = new Remote<AgentSide>(parentPort!, operations);
const agent = new AgentLink(remote);

function show(nodes: NodeInfo[]): void {
  list = nodes;
  server?.model.update(nodes);
}

function survive(error: unknown): void {
  remote.tell("failed", messageOf(error).split("\n")[0]);
}

setLogLevel(LogLevel.Emergency);
// The package leaves some faults in a request unhandled, and they must not cost others their sessions.
process.on("unhandledRejection", survive);
