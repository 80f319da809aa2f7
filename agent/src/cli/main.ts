import { messageOf, XrceError } from "@xrce/protocol";
import { Command, CommanderError } from "commander";
import { printable } from "../log.ts";
import { agentCommand } from "./commands/agent.ts";
import { callCommand } from "./commands/call.ts";
import { demoCommand } from "./commands/demo.ts";
import { lsCommand } from "./commands/ls.ts";
import { getCommand, setCommand } from "./commands/variables.ts";
import { watchCommand } from "./commands/watch.ts";

const FAILED = 1;
const WRONG_USAGE = 2;

const COMMANDS = [agentCommand, demoCommand, lsCommand, callCommand, getCommand, setCommand, watchCommand];

/** Runs a command line, without the program's name, and sets the exit code. */
export async function main(argv: string[]): Promise<void> {
  const program = new Command("xrce")
    .description("A DDS-XRCE agent, and commands that talk to one")
    .exitOverride()
    .configureOutput({
      outputError: (text) =>
        complain(
          text
            .replace(/^error: /, "")
            .trim()
            .replace("\n", " "),
        ),
    });
  for (const add of COMMANDS) add(program);
  try {
    await program.parseAsync(argv, { from: "user" });
  } catch (error) {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? 0 : WRONG_USAGE;
      return;
    }
    complain(messageOf(error));
    process.exitCode = error instanceof XrceError && error.code === "INVALID_ARGUMENT" ? WRONG_USAGE : FAILED;
  }
}

function complain(message: string): void {
  process.stderr.write(`xrce: ${printable(message)}\n`);
}
