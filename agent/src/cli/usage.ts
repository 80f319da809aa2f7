/** Pieces that commands are declared with. */
import { XrceError } from "@xrce/protocol";
import { type Command, InvalidArgumentError } from "commander";

export function usageError(message: string): XrceError {
  return new XrceError("INVALID_ARGUMENT", message);
}

export function integer(min: number, max: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${min} to ${max}.`);
  };
}

/** For an option that may be given several times. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function withExamples(command: Command, ...examples: string[]): Command {
  const lines = examples.map((example) => `  xrce ${example}`).join("\n");
  return command.addHelpText("after", `\nExample${examples.length > 1 ? "s" : ""}:\n${lines}`);
}
