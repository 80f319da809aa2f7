import {
  formatValue,
  type IndexRange,
  parseValue,
  type Reading,
  readingFields,
  structOf,
  valueToJson,
  type VariableInfo,
} from "@xrce/protocol";
import { type Command, InvalidArgumentError, Option } from "commander";
import { clientCommand, type ClientFlags, findExport, withClient } from "../client-command.ts";
import { print, printJson } from "../output.ts";
import { withExamples } from "../usage.ts";

interface VariableFlags extends ClientFlags {
  readonly range?: IndexRange[];
  readonly history?: boolean;
}

export function getCommand(program: Command): void {
  const command = variableCommand(program, "get")
    .description("print a variable of a node")
    .addOption(
      new Option("--history", "print the readings that the agent has kept, oldest first").conflicts("range"),
    )
    .action(get);
  withExamples(command, "get pump rpm");
}

export function setCommand(program: Command): void {
  const command = variableCommand(program, "set")
    .description("set a variable of a node")
    .argument("<value>", "a number, text, 0x and hex for bytes, JSON for an array or a struct")
    .action(set);
  withExamples(command, "set pump limit 70");
}

export function readingToJson({ type }: VariableInfo, reading: Reading): object {
  return valueToJson(structOf(readingFields(type)), reading) as object;
}

export function formatReading({ type, unit }: VariableInfo, { value, quality }: Reading): string {
  return [formatValue(type, value), unit, quality !== "good" && `(${quality})`].filter(Boolean).join(" ");
}

function variableCommand(program: Command, name: string): Command {
  return clientCommand(program, name)
    .argument("<node>")
    .argument("<variable>")
    .option("--range <first:last,...>", "part of an array, with a range for each dimension", parseRange);
}

function get(nodeName: string, name: string, flags: VariableFlags): Promise<void> {
  return withClient(flags, async ({ client, waiting }) => {
    const node = await client.node(nodeName, waiting);
    const variable = findExport(node, name, "variable");
    const readings = flags.history
      ? await node.history(variable.name, waiting)
      : [await node.get(variable.name, { ...waiting, range: flags.range })];
    for (const reading of readings) {
      if (flags.json) printJson(readingToJson(variable, reading));
      else
        print(
          (flags.history ? `${reading.timestamp.toISOString()}  ` : "") + formatReading(variable, reading),
        );
    }
  });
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

/** As in OPC UA, both ends are included. */
function parseRange(text: string): IndexRange[] {
  return text.split(",").map((part) => {
    const [, first, last = first] = /^(\d+)(?::(\d+))?$/.exec(part) ?? [];
    if (Number(last) >= Number(first))
      return { start: Number(first), count: Number(last) - Number(first) + 1 };
    throw new InvalidArgumentError("Write it like 2, 0:3 or 0:1,4:7.");
  });
}
