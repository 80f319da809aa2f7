import { parseValue } from "@xrce/protocol";
import type { Command } from "commander";
import { withClient } from "../client/command.ts";
import { findExport, variableCommand, type VariableFlags } from "../client/nodes.ts";
import { print } from "../output.ts";
import { withExamples } from "../usage.ts";

export function setCommand(program: Command): void {
  const command = variableCommand(program, "set")
    .description("set a variable of a node")
    .argument("<value>", "a number, text, 0x and hex for bytes, JSON for an array or a struct")
    .action(set);
  withExamples(command, "set pump limit 70");
}

function set(nodeName: string, name: string, text: string, flags: VariableFlags): Promise<void> {
  return withClient(flags, async ({ client, waiting }) => {
    const node = await client.node(nodeName, waiting);
    const variable = findExport(node, name, "variable");
    await node.set(variable.name, parseValue(variable.type, text, variable.name), {
      ...waiting,
      range: flags.range,
    });
    print(flags.json ? "null" : "ok");
  });
}
