import { type Agent, createAgent } from "../agent.ts";
import type { Logger } from "../log.ts";
import type { Driver } from "../nodes/index.ts";
import { DEFAULT_URL } from "./client-command.ts";
import { loadNode } from "./node-source.ts";
import type { Settings } from "./settings.ts";
import { blaming } from "./usage.ts";

/** Nodes are added one by one, so that a failure can say where its node was asked for. */
export async function startAgent({ listen, nodes, ...options }: Settings, log: Logger): Promise<Agent> {
  const sources = [];
  for (const node of nodes) sources.push(await blaming(node.place, () => loadNode(node)));

  const agent = await createAgent({ ...options, log });
  try {
    for (const [index, source] of sources.entries()) {
      await blaming(nodes[index].place, () => agent.addNode(nodes[index].name, source as Driver));
    }
    for (const url of listen.length > 0 ? listen : [DEFAULT_URL]) await agent.listen(url);
    return agent;
  } catch (error) {
    await agent.close();
    throw error;
  }
}
