// A user of the library on one of the machines of discovery.test.ts. It takes commands and gives results as JSON lines.

import { createSocket } from "node:dgram";
import { createInterface } from "node:readline";
import { createAgent, defineNode } from "@xrce/agent";
import { browse, connect, Session } from "@xrce/client";

const agents = new Map();
const events = [];

const nodeOf = (agentName) =>
  defineNode({ methods: { where: { returns: [["agent", "string"]] } } }, () => ({
    methods: { where: () => agentName },
  }));

const commands = {
  async start({ name, nodes = [], ...options }) {
    const definitions = Object.fromEntries(nodes.map((node) => [node, nodeOf(name)]));
    const defaults = { listen: ["udp://0.0.0.0:8888"], discovery: {} };
    agents.set(name, await createAgent({ ...defaults, name, nodes: definitions, ...options }));
  },
  addNode: (name, node) => void agents.get(name).addNode(node, nodeOf(name)),
  drops: (name) => agents.get(name).stats.drops,
  stop: (name) => agents.get(name).close(),

  browse() {
    void (async () => {
      for await (const event of browse()) events.push(event);
    })();
  },
  events: () => events,

  async where(url, node) {
    await using client = await connect(url);
    return await (await client.node(node)).call("where");
  },

  async uxr(count, list) {
    const found = [];
    const onAgent = ({ address, port }) => found.push(`${address}:${port}`) === count;
    await (list
      ? Session.discoveryAgents(40, 250, onAgent, list)
      : Session.discoveryAgentsDefault(40, 250, onAgent));
    return found;
  },

  async send(text, address, port) {
    const socket = createSocket("udp4");
    await new Promise((sent) => socket.send(text, port, address, sent));
    socket.close();
  },
};

for await (const line of createInterface(process.stdin)) {
  const [command, ...args] = JSON.parse(line);
  try {
    console.log(JSON.stringify({ result: await commands[command](...args) }));
  } catch ({ code, message }) {
    console.log(JSON.stringify({ error: { code, message } }));
  }
}
process.exit();
