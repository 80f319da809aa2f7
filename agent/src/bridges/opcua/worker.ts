/** The entry point of the worker thread that runs the OPC UA server. */
import { parentPort } from "node:worker_threads";
import { messageOf, type NodeInfo } from "@xrce/protocol";
import { decodeCbor } from "@xrce/protocol/cbor";
import { LogLevel, setLogLevel } from "node-opcua";
import { Remote } from "../../workers/remote.ts";
import { AgentLink } from "./agent-link.ts";
import { type AgentSide, NODE_LIST, type ServerSide } from "./contract.ts";
import { OpcuaServer } from "./server.ts";

/** The latest list of nodes. It may arrive before the server has been created. */
let list: NodeInfo[] = [];
let server: OpcuaServer | undefined;

const operations: ServerSide = {
  async start(settings) {
    server = await OpcuaServer.create(settings, agent);
    server.model.update(list);
    return server.listen();
  },
  deliver(batch) {
    for (const [source, content] of batch) {
      try {
        if (source === NODE_LIST) show(decodeCbor(content as Uint8Array) as NodeInfo[]);
        else agent.deliver(source, content);
      } catch (error) {
        reportError(error);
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

function reportError(error: unknown): void {
  remote.tell("failed", messageOf(error).split("\n")[0]);
}

setLogLevel(LogLevel.Emergency);
// node-opcua leaves some errors in a request unhandled. They are reported, but must not end the other sessions.
process.on("unhandledRejection", reportError);
