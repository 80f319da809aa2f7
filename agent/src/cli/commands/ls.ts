import { type ExportInfo, type NodeInfo, signatureOf } from "@xrce/protocol";
import { Argument, type Command } from "commander";
import { clientCommand, type ClientFlags, withClient } from "../client-command.ts";
import { print, printJson, printTable, remark } from "../output.ts";
import { withExamples } from "../usage.ts";

export function lsCommand(program: Command): void {
  const command = clientCommand(program, "ls")
    .description("list the agent's nodes, and what each exports")
    .addArgument(new Argument("[what]", "what to list").choices(["nodes"]))
    .action((_: string | undefined, flags: ClientFlags) =>
      withClient(flags, async ({ client, waiting }) => {
        const nodes = await client.nodes(waiting);
        if (flags.json) printJson({ nodes });
        else if (nodes.length === 0) remark("The agent has no nodes. Try one with --node d=dummy.");
        else nodes.forEach(printNode);
      }),
    );
  withExamples(command, "ls --agent tcp://127.0.0.1:8888");
}

function printNode({ name, status, reason, description, exports }: NodeInfo): void {
  print([name, reason ? `${status}: ${reason}` : status, description].filter(Boolean).join("  "));
  printTable(exports.map(rowOf), "  ");
}

function rowOf(exported: ExportInfo): string[] {
  const traits = exported.kind === "variable" ? [exported.unit, exported.writable && "writable"] : [];
  const signature = [signatureOf(exported), ...traits].filter(Boolean).join(", ");
  return [String(exported.id), exported.kind, exported.name, signature, exported.description ?? ""];
}
